g3 1 1 0	# problem unknown
 7 0 1 0 0 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 7 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 0 7 	# nonzeros in Jacobian, obj. gradient
 0 0	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
O0 0
o2
n0.4487989505128276
o54
8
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
o5
o0
v2
n-1
n2
o0
o2
n10
o5
o41
o2
n3.141592653589793
v3
n2
n1
o2
o5
o0
v3
n-1
n2
o0
o2
n10
o5
o41
o2
n3.141592653589793
v4
n2
n1
o2
o5
o0
v4
n-1
n2
o0
o2
n10
o5
o41
o2
n3.141592653589793
v5
n2
n1
o2
o5
o0
v5
n-1
n2
o0
o2
n10
o5
o41
o2
n3.141592653589793
v6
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
v6
n-1
n2
x7
0 7.3607
1 -0.2786
2 -7.918
3 4.4427
4 -3.1966
5 9.1641
6 1.5248
r
b
0 -10 10
0 -10 10
0 -10 10
0 -10 10
0 -10 10
0 -10 10
0 -10 10
k6
0
0
0
0
0
0
G0 7
0 0
1 0
2 0
3 0
4 0
5 0
6 0
