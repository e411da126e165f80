g3 1 1 0	# problem unknown
 6 5 1 0 3 	# vars, constraints, objectives, ranges, eqns
 0 0 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 17 5 	# nonzeros in Jacobian, obj. gradient
 0 0	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0
n0
C1
n0
C2
n0
C3
n0
C4
n0
O0 0
n0
x6
0 10.4164
1 8.7492
2 0.5205
3 8.6656
4 0.3402
5 15.3313
r
4 10
4 0
4 0
1 16
1 10
b
0 0 12
0 0 18
0 0 5
0 0 12
0 0 1
0 0 16
k5
4
6
10
12
16
J0 2
0 1
1 1
J1 4
0 -1
2 1
3 1
4 -1
J2 4
1 -1
2 -1
4 1
5 1
J3 4
0 10
2 -2
3 3
4 -2
J4 3
0 1
2 4
4 1
G0 5
1 10
2 2
3 1
4 3
5 4
