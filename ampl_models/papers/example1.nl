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
n-2
n2
o5
v1
n2
C1
o0
o5
v0
n2
o5
o0
v1
n-3
n2
O0 0
o0
o54
4
o5
v0
n2
o16
o46
o2
n17
v0
o5
v1
n2
o16
o46
o2
n17
v1
n3
x2
0 1.7361
1 0.9721
r
1 2.5600000000000005
1 7.290000000000001
b
0 0 2
0 0 2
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
