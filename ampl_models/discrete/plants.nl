g3 1 1 0	# problem plants
 8 5 1 0 1 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 4 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 4 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 12 8 	# nonzeros in Jacobian, obj. gradient
 15 11	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#demand
n0
C1	#capacity[north]
n0
C2	#capacity[east]
n0
C3	#capacity[south]
n0
C4	#capacity[west]
n0
O0 0	#cost
o54	# sumlist
4	# (n)
o2	#*
n0.04
o5	#^
v0	#make[north]
n2
o2	#*
n0.08
o5	#^
v1	#make[east]
n2
o2	#*
n0.03
o5	#^
v2	#make[south]
n2
o2	#*
n0.24
o5	#^
v3	#make[west]
n2
x0	# initial guess
r	#5 ranges (rhs's)
4 100	#demand
1 0	#capacity[north]
1 0	#capacity[east]
1 0	#capacity[south]
1 0	#capacity[west]
b	#8 bounds (on variables)
2 0	#make[north]
2 0	#make[east]
2 0	#make[south]
2 0	#make[west]
0 0 1	#open[north]
0 0 1	#open[east]
0 0 1	#open[south]
0 0 1	#open[west]
k7	#intermediate Jacobian column lengths
2
4
6
8
9
10
11
J0 4	#demand
0 1
1 1
2 1
3 1
J1 2	#capacity[north]
0 1
4 -70
J2 2	#capacity[east]
1 1
5 -70
J3 2	#capacity[south]
2 1
6 -70
J4 2	#capacity[west]
3 1
7 -70
G0 8	#cost
0 0
1 0
2 0
3 0
4 90
5 60
6 150
7 40
