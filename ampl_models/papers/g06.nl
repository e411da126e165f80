g3 1 1 0	# problem unknown
 2 2 1 0 0 	# vars, constraints, objectives, ranges, eqns
 2 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 2 2 2 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 4 2 	# nonzeros in Jacobian, obj. gradient
 0 0	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0
o0
o5
o0
v0
n-5
n2
o5
o0
v1
n-5
n2
C1
o0
o5
o0
v0
n-6
n2
o5
o0
v1
n-5
n2
O0 0
o0
o5
o0
v0
n-10
n3
o5
o0
v1
n-20
n3
x2
0 88.519
1 48.6068
r
2 100
1 82.81
b
0 13 100
0 0 100
k1
2
J0 2
0 0
1 0
J1 2
0 0
1 0
G0 2
0 0
1 0
