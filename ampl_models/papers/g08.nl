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
o5
v0
n2
C1
o5
o0
v1
n-4
n2
O0 0
o3
o2
o16
o5
o41
o2
n6.283185307179586
v0
n3
o41
o2
n6.283185307179586
v1
o2
o5
v0
n3
o0
v0
v1
x2
0 8.6803
1 4.8607
r
1 -1
1 -1
b
0 0 10
0 0 10
k1
2
J0 2
0 0
1 -1
J1 2
0 -1
1 0
G0 2
0 0
1 0
