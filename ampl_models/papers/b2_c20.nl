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
o0
o5
o54
4
o2
n-2
v1
o2
n-1
v0
o2
n0.2
o41
o2
n12.566370614359172
v1
n1.0
n2
o5
o0
v1
o2
n-0.5
o41
o2
n6.283185307179586
v0
n2
x2
0 8.6803
1 -5.1393
r
b
0 0 10
0 -10 0
k1
0
G0 2
0 0
1 0
