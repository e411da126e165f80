g3 1 1 0	# problem unknown
 3 0 1 0 0 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 3 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 0 3 	# nonzeros in Jacobian, obj. gradient
 0 0	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
O0 0
o2
n1.0471975511965976
o54
4
o2
o5
o0
v0
n-1
n2
o0
o2
n10
o5
o41
o2
n3.141592653589793
v1
n2
n1
o2
o5
o0
v1
n-1
n2
o0
o2
n10
o5
o41
o2
n3.141592653589793
v2
n2
n1
o2
n10
o5
o41
o2
n3.141592653589793
v0
n2
o5
o0
v2
n-1
n2
x3
0 7.3607
1 -0.2786
2 -7.918
r
b
0 -10 10
0 -10 10
0 -10 10
k2
0
0
G0 3
0 0
1 0
2 0
