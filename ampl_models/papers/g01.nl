g3 1 1 0	# problem unknown
 13 9 1 0 0 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 4 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 27 13 	# nonzeros in Jacobian, obj. gradient
 0 0	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0
n0
C1
n0
C2
n0
C3
n0
C4
n0
C5
n0
C6
n0
C7
n0
C8
n0
O0 0
o2
n5
o54
4
o16
o5
v0
n2
o16
o5
v1
n2
o16
o5
v2
n2
o16
o5
v3
n2
x13
0 0.868
1 0.4861
2 0.1041
3 0.7221
4 0.3402
5 0.9582
6 0.5762
7 0.1943
8 0.8123
9 43.034
10 4.8374
11 66.6408
12 0.2844
r
1 10
1 10
1 10
1 0
1 0
1 0
1 0
1 0
1 0
b
0 0 1
0 0 1
0 0 1
0 0 1
0 0 1
0 0 1
0 0 1
0 0 1
0 0 1
0 0 100
0 0 100
0 0 100
0 0 1
k12
3
6
9
10
11
12
13
14
15
19
23
27
J0 4
0 2
1 2
9 1
10 1
J1 4
0 2
2 2
9 1
11 1
J2 4
1 2
2 2
10 1
11 1
J3 2
0 -8
9 1
J4 2
1 -8
10 1
J5 2
2 -8
11 1
J6 3
3 -2
4 -1
9 1
J7 3
5 -2
6 -1
10 1
J8 3
7 -2
8 -1
11 1
G0 13
0 5
1 5
2 5
3 5
4 -1
5 -1
6 -1
7 -1
8 -1
9 -1
10 -1
11 -1
12 -1
