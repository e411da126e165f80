g3 1 1 0	# problem unknown
 50 0 1 0 0 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 50 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 0 50 	# nonzeros in Jacobian, obj. gradient
 0 0	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
O0 0
o54
52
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
v10
n2
o5
v11
n2
o5
v12
n2
o5
v13
n2
o5
v14
n2
o5
v15
n2
o5
v16
n2
o5
v17
n2
o5
v18
n2
o5
v19
n2
o5
v20
n2
o5
v21
n2
o5
v22
n2
o5
v23
n2
o5
v24
n2
o5
v25
n2
o5
v26
n2
o5
v27
n2
o5
v28
n2
o5
v29
n2
o5
v30
n2
o5
v31
n2
o5
v32
n2
o5
v33
n2
o5
v34
n2
o5
v35
n2
o5
v36
n2
o5
v37
n2
o5
v38
n2
o5
v39
n2
o5
v40
n2
o5
v41
n2
o5
v42
n2
o5
v43
n2
o5
v44
n2
o5
v45
n2
o5
v46
n2
o5
v47
n2
o5
v48
n2
o5
v49
n2
o5
o2
n0.5
o54
50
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
o2
n11
v10
o2
n12
v11
o2
n13
v12
o2
n14
v13
o2
n15
v14
o2
n16
v15
o2
n17
v16
o2
n18
v17
o2
n19
v18
o2
n20
v19
o2
n21
v20
o2
n22
v21
o2
n23
v22
o2
n24
v23
o2
n25
v24
o2
n26
v25
o2
n27
v26
o2
n28
v27
o2
n29
v28
o2
n30
v29
o2
n31
v30
o2
n32
v31
o2
n33
v32
o2
n34
v33
o2
n35
v34
o2
n36
v35
o2
n37
v36
o2
n38
v37
o2
n39
v38
o2
n40
v39
o2
n41
v40
o2
n42
v41
o2
n43
v42
o2
n44
v43
o2
n45
v44
o2
n46
v45
o2
n47
v46
o2
n48
v47
o2
n49
v48
o2
n50
v49
n2
o5
o2
n0.5
o54
50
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
o2
n11
v10
o2
n12
v11
o2
n13
v12
o2
n14
v13
o2
n15
v14
o2
n16
v15
o2
n17
v16
o2
n18
v17
o2
n19
v18
o2
n20
v19
o2
n21
v20
o2
n22
v21
o2
n23
v22
o2
n24
v23
o2
n25
v24
o2
n26
v25
o2
n27
v26
o2
n28
v27
o2
n29
v28
o2
n30
v29
o2
n31
v30
o2
n32
v31
o2
n33
v32
o2
n34
v33
o2
n35
v34
o2
n36
v35
o2
n37
v36
o2
n38
v37
o2
n39
v38
o2
n40
v39
o2
n41
v40
o2
n42
v41
o2
n43
v42
o2
n44
v43
o2
n45
v44
o2
n46
v45
o2
n47
v46
o2
n48
v47
o2
n49
v48
o2
n50
v49
n4
x50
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
10 -4.2744
11 4.9961
12 -0.7334
13 8.5371
14 2.8076
15 -2.9218
16 6.3487
17 0.6192
18 9.8897
19 4.1602
20 -1.5693
21 7.7012
22 1.9717
23 -3.7578
24 5.5127
25 -0.2167
26 9.0538
27 3.3243
28 -2.4052
29 6.8653
30 1.1358
31 -4.5937
32 4.6768
33 -1.0527
34 8.2178
35 2.4884
36 -3.2411
37 6.0294
38 0.2999
39 9.5704
40 3.8409
41 -1.8886
42 7.3819
43 1.6524
44 -4.0771
45 5.1935
46 -0.536
47 8.7345
48 3.005
49 -2.7245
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
k49
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
0
G0 50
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
20 0
21 0
22 0
23 0
24 0
25 0
26 0
27 0
28 0
29 0
30 0
31 0
32 0
33 0
34 0
35 0
36 0
37 0
38 0
39 0
40 0
41 0
42 0
43 0
44 0
45 0
46 0
47 0
48 0
49 0
