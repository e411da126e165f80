g3 1 1 0	# problem tariff
 5 2 1 0 2 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 1 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 8 4 	# nonzeros in Jacobian, obj. gradient
 6 9	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
S0 4 sosno
1 -1
2 -1
3 -1
4 -1
S0 4 ref
1 1
2 2
3 3
4 4
C0	#whole
n0
C1	#bought
n0
O0 1	#profit
o2	#*
n-0.16
o5	#^
v0	#amount
n2
x0	# initial guess
r	#2 ranges (rhs's)
4 1	#whole
4 0	#bought
b	#5 bounds (on variables)
0 0 40	#amount
0 0 1	#weight[0]
0 0 1	#weight[1]
0 0 1	#weight[2]
0 0 1	#weight[3]
k4	#intermediate Jacobian column lengths
1
2
4
6
J0 4	#whole
1 1
2 1
3 1
4 1
J1 4	#bought
0 1
2 -10
3 -20
4 -40
G0 4	#profit
0 10
2 -50
3 -70
4 -110
