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
o0
o5
o54
4
v1
o2
n1.5915494309189535
v0
o2
n-0.12918450914398066
o5
v0
n2
n-6.0
n2
o2
n9.602112642270262
o46
v0
n10.0
x2
0 8.0205
1 7.291
r
b
0 -5 10
0 0 15
k1
0
G0 2
0 0
1 0
