g3 1 1 0	# problem unknown
 4 0 1 0 0 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 4 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 0 4 	# nonzeros in Jacobian, obj. gradient
 0 0	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
O0 0
o16
o54
7
o3
n1
o54
5
o5
o0
v0
n-4
n2
o5
o0
v1
n-4
n2
o5
o0
v2
n-4
n2
o5
o0
v3
n-4
n2
n0.1
o3
n1
o54
5
o5
o0
v0
n-1
n2
o5
o0
v1
n-1
n2
o5
o0
v2
n-1
n2
o5
o0
v3
n-1
n2
n0.2
o3
n1
o54
5
o5
o0
v0
n-8
n2
o5
o0
v1
n-8
n2
o5
o0
v2
n-8
n2
o5
o0
v3
n-8
n2
n0.2
o3
n1
o54
5
o5
o0
v0
n-6
n2
o5
o0
v1
n-6
n2
o5
o0
v2
n-6
n2
o5
o0
v3
n-6
n2
n0.4
o3
n1
o54
5
o5
o0
v0
n-3
n2
o5
o0
v1
n-7
n2
o5
o0
v2
n-3
n2
o5
o0
v3
n-7
n2
n0.4
o3
n1
o54
5
o5
o0
v0
n-2
n2
o5
o0
v1
n-9
n2
o5
o0
v2
n-2
n2
o5
o0
v3
n-9
n2
n0.6
o3
n1
o54
5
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
o5
o0
v2
n-3
n2
o5
o0
v3
n-3
n2
n0.3
x4
0 8.6803
1 4.8607
2 1.041
3 7.2214
r
b
0 0 10
0 0 10
0 0 10
0 0 10
k3
0
0
0
G0 4
0 0
1 0
2 0
3 0
