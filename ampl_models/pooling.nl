g3 1 1 0	# problem pooling
 7 6 1 0 2 	# vars, constraints, objectives, ranges, eqns
 3 0 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 3 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 19 6 	# nonzeros in Jacobian, obj. gradient
 12 9	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#pool_sulphur
o16	#-
o2	#*
v2	#sulphur
o0	#+
v0	#pool_to_x
v1	#pool_to_y
C1	#x_quality
o2	#*
v2	#sulphur
v0	#pool_to_x
C2	#y_quality
o2	#*
v2	#sulphur
v1	#pool_to_y
C3	#pool_flow
n0
C4	#x_demand
n0
C5	#y_demand
n0
O0 1	#profit
n0
x7	# initial guess
0 50	#pool_to_x
1 0	#pool_to_y
2 2.9	#sulphur
3 50	#c_to_x
4 0	#c_to_y
5 50	#a
6 0	#b
r	#6 ranges (rhs's)
4 0	#pool_sulphur
1 0.0	#x_quality
1 0.0	#y_quality
4 0	#pool_flow
1 100	#x_demand
1 200	#y_demand
b	#7 bounds (on variables)
0 0 100	#pool_to_x
0 0 200	#pool_to_y
0 1 3	#sulphur
0 0 100	#c_to_x
0 0 200	#c_to_y
0 0 300	#a
0 0 300	#b
k6	#intermediate Jacobian column lengths
4
8
11
13
15
17
J0 5	#pool_sulphur
0 0
1 0
2 0
5 3
6 1
J1 3	#x_quality
0 -2.5
2 0
3 -0.5
J2 3	#y_quality
1 -1.5
2 0
4 0.5
J3 4	#pool_flow
0 -1
1 -1
5 1
6 1
J4 2	#x_demand
0 1
3 1
J5 2	#y_demand
1 1
4 1
G0 6	#profit
0 9
1 15
3 -1
4 5
5 -6
6 -16
