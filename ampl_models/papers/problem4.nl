g3 1 1 0	# problem unknown
 5 5 0 0 5 	# vars, constraints, objectives, ranges, eqns
 1 0 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 5 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 25 0 	# nonzeros in Jacobian, obj. gradient
 0 0	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0
o2
o2
o2
o2
v0
v1
v2
v3
v4
C1
n0
C2
n0
C3
n0
C4
n0
x5
0 1.4721
1 -0.0557
2 -1.5836
3 0.8885
4 -0.6393
r
4 1
4 6
4 6
4 6
4 6
b
0 -2 2
0 -2 2
0 -2 2
0 -2 2
0 -2 2
k4
5
10
15
20
J0 5
0 0
1 0
2 0
3 0
4 0
J1 5
0 2
1 1
2 1
3 1
4 1
J2 5
0 1
1 2
2 1
3 1
4 1
J3 5
0 1
1 1
2 2
3 1
4 1
J4 5
0 1
1 1
2 1
3 2
4 1
