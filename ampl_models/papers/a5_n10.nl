g3 1 1 0	# problem unknown
 10 0 1 0 0 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 10 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 0 10 	# nonzeros in Jacobian, obj. gradient
 0 0	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
O0 0
o54
12
o5
v0
n2
o5
v1
n2
o5
v2
n2
o5
v3
n2
o5
v4
n2
o5
v5
n2
o5
v6
n2
o5
v7
n2
o5
v8
n2
o5
v9
n2
o5
o2
n0.5
o54
10
v0
o2
n2
v1
o2
n3
v2
o2
n4
v3
o2
n5
v4
o2
n6
v5
o2
n7
v6
o2
n8
v7
o2
n9
v8
o2
n10
v9
n2
o5
o2
n0.5
o54
10
v0
o2
n2
v1
o2
n3
v2
o2
n4
v3
o2
n5
v4
o2
n6
v5
o2
n7
v6
o2
n8
v7
o2
n9
v8
o2
n10
v9
n4
x10
0 8.0205
1 2.291
2 -3.4385
3 5.832
4 0.1025
5 9.3731
6 3.6436
7 -2.0859
8 7.1846
9 1.4551
r
b
0 -5 10
0 -5 10
0 -5 10
0 -5 10
0 -5 10
0 -5 10
0 -5 10
0 -5 10
0 -5 10
0 -5 10
k9
0
0
0
0
0
0
0
0
0
G0 10
0 0
1 0
2 0
3 0
4 0
5 0
6 0
7 0
8 0
9 0
