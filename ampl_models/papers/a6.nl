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
o0
o2
o5
o54
3
v0
v1
n1
n2
o54
6
o2
n-14
v0
o2
n-14
v1
o2
n3
o5
v0
n2
o2
o2
n6
v0
v1
o2
n3
o5
v1
n2
n19
n1
o0
o2
o5
o0
o2
n2
v0
o2
n-3
v1
n2
o54
6
o2
n-32
v0
o2
n48
v1
o2
n12
o5
v0
n2
o16
o2
o2
n36
v0
v1
o2
n27
o5
v1
n2
n18
n30
x2
0 1.4721
1 -0.0557
r
b
0 -2 2
0 -2 2
k1
0
G0 2
0 0
1 0
