g3 1 1 0	# problem unknown
 10 8 1 0 0 	# vars, constraints, objectives, ranges, eqns
 5 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 5 10 5 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 32 10 	# nonzeros in Jacobian, obj. gradient
 0 0	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0
o54
3
o2
n3
o5
o0
v0
n-2
n2
o2
n4
o5
o0
v1
n-3
n2
o2
n2
o5
v2
n2
C1
o0
o2
n5
o5
v0
n2
o5
o0
v2
n-6
n2
C2
o54
3
o5
v0
n2
o2
n2
o5
o0
v1
n-2
n2
o16
o2
o2
n2
v0
v1
C3
o54
3
o2
n0.5
o5
o0
v0
n-8
n2
o2
n2
o5
o0
v1
n-4
n2
o2
n3
o5
v3
n2
C4
o2
n12
o5
o0
v4
n-8
n2
C5
n0
C6
n0
C7
n0
O0 0
o0
o54
11
o5
v0
n2
o5
v1
n2
o2
v0
v1
o5
o0
v2
n-10
n2
o2
n4
o5
o0
v5
n-5
n2
o5
o0
v3
n-3
n2
o2
n2
o5
o0
v6
n-1
n2
o2
n5
o5
v7
n2
o2
n7
o5
o0
v8
n-11
n2
o2
n2
o5
o0
v4
n-10
n2
o5
o0
v9
n-7
n2
n45
x10
0 7.3607
1 -0.2786
2 -7.918
3 -3.1966
4 6.2461
5 4.4427
6 9.1641
7 1.5248
8 -6.1146
9 -1.3932
r
1 120
1 40
1 0
1 30.0
1 0
1 105
1 0
1 12
b
0 -10 10
0 -10 10
0 -10 10
0 -10 10
0 -10 10
0 -10 10
0 -10 10
0 -10 10
0 -10 10
0 -10 10
k9
8
16
18
20
22
24
26
28
30
J0 4
0 0
1 0
2 0
5 -7
J1 4
0 0
1 8
2 0
5 -2
J2 4
0 0
1 0
3 14
6 -6
J3 4
0 0
1 0
3 0
6 -1
J4 4
0 -3
1 6
4 0
9 -7
J5 4
0 4
1 5
7 -3
8 9
J6 4
0 10
1 -8
7 -17
8 2
J7 4
0 -8
1 2
4 5
9 -2
G0 10
0 -14
1 -16
2 0
3 0
4 0
5 0
6 0
7 0
8 0
9 0
