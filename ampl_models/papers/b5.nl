g3 1 1 0	# problem unknown
 2 0 1 0 0 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 2 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 0 2 	# nonzeros in Jacobian, obj. gradient
 0 0	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
O0 0
o2
o54
5
o46
o0
o2
n2
v0
n1
o2
n2
o46
o0
o2
n3
v0
n2
o2
n3
o46
o0
o2
n4
v0
n3
o2
n4
o46
o0
o2
n5
v0
n4
o2
n5
o46
o0
o2
n6
v0
n5
o54
5
o46
o0
o2
n2
v1
n1
o2
n2
o46
o0
o2
n3
v1
n2
o2
n3
o46
o0
o2
n4
v1
n3
o2
n4
o46
o0
o2
n5
v1
n4
o2
n5
o46
o0
o2
n6
v1
n5
x2
0 7.3607
1 -0.2786
r
b
0 -10 10
0 -10 10
k1
0
G0 2
0 0
1 0
