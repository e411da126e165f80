g3 1 1 0	# problem unknown
 20 2 1 0 0 	# vars, constraints, objectives, ranges, eqns
 1 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 20 20 20 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 40 20 	# nonzeros in Jacobian, obj. gradient
 0 0	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0
o2
o2
o2
o2
o2
o2
o2
o2
o2
o2
o2
o2
o2
o2
o2
o2
o2
o2
o2
v0
v1
v2
v3
v4
v5
v6
v7
v8
v9
v10
v11
v12
v13
v14
v15
v16
v17
v18
v19
C1
n0
O0 0
o3
o16
o15
o54
21
o5
o46
v0
n4
o5
o46
v1
n4
o5
o46
v2
n4
o5
o46
v3
n4
o5
o46
v4
n4
o5
o46
v5
n4
o5
o46
v6
n4
o5
o46
v7
n4
o5
o46
v8
n4
o5
o46
v9
n4
o5
o46
v10
n4
o5
o46
v11
n4
o5
o46
v12
n4
o5
o46
v13
n4
o5
o46
v14
n4
o5
o46
v15
n4
o5
o46
v16
n4
o5
o46
v17
n4
o5
o46
v18
n4
o5
o46
v19
n4
o2
n-2
o2
o2
o2
o2
o2
o2
o2
o2
o2
o2
o2
o2
o2
o2
o2
o2
o2
o2
o2
o5
o46
v0
n2
o5
o46
v1
n2
o5
o46
v2
n2
o5
o46
v3
n2
o5
o46
v4
n2
o5
o46
v5
n2
o5
o46
v6
n2
o5
o46
v7
n2
o5
o46
v8
n2
o5
o46
v9
n2
o5
o46
v10
n2
o5
o46
v11
n2
o5
o46
v12
n2
o5
o46
v13
n2
o5
o46
v14
n2
o5
o46
v15
n2
o5
o46
v16
n2
o5
o46
v17
n2
o5
o46
v18
n2
o5
o46
v19
n2
o39
o54
20
o5
v0
n2
o2
n2
o5
v1
n2
o2
n3
o5
v2
n2
o2
n4
o5
v3
n2
o2
n5
o5
v4
n2
o2
n6
o5
v5
n2
o2
n7
o5
v6
n2
o2
n8
o5
v7
n2
o2
n9
o5
v8
n2
o2
n10
o5
v9
n2
o2
n11
o5
v10
n2
o2
n12
o5
v11
n2
o2
n13
o5
v12
n2
o2
n14
o5
v13
n2
o2
n15
o5
v14
n2
o2
n16
o5
v15
n2
o2
n17
o5
v16
n2
o2
n18
o5
v17
n2
o2
n19
o5
v18
n2
o2
n20
o5
v19
n2
x20
0 8.6803
1 4.8607
2 1.041
3 7.2214
4 3.4017
5 9.582
6 5.7624
7 1.9427
8 8.1231
9 4.3034
10 0.4837
11 6.6641
12 2.8444
13 9.0248
14 5.2051
15 1.3854
16 7.5658
17 3.7461
18 9.9265
19 6.1068
r
2 0.75
1 150
b
0 0 10
0 0 10
0 0 10
0 0 10
0 0 10
0 0 10
0 0 10
0 0 10
0 0 10
0 0 10
0 0 10
0 0 10
0 0 10
0 0 10
0 0 10
0 0 10
0 0 10
0 0 10
0 0 10
0 0 10
k19
2
4
6
8
10
12
14
16
18
20
22
24
26
28
30
32
34
36
38
J0 20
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
10 0
11 0
12 0
13 0
14 0
15 0
16 0
17 0
18 0
19 0
J1 20
0 1
1 1
2 1
3 1
4 1
5 1
6 1
7 1
8 1
9 1
10 1
11 1
12 1
13 1
14 1
15 1
16 1
17 1
18 1
19 1
G0 20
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
10 0
11 0
12 0
13 0
14 0
15 0
16 0
17 0
18 0
19 0
