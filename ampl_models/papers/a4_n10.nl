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
o0
o0
o2
n0.00025
o54
10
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
o16
o2
o2
o2
o2
o2
o2
o2
o2
o2
o46
v0
o46
o2
n0.7071067811865475
v1
o46
o2
n0.5773502691896258
v2
o46
o2
n0.5
v3
o46
o2
n0.4472135954999579
v4
o46
o2
n0.4082482904638631
v5
o46
o2
n0.3779644730092272
v6
o46
o2
n0.35355339059327373
v7
o46
o2
n0.3333333333333333
v8
o46
o2
n0.31622776601683794
v9
n1.0
x10
0 73.6068
1 -2.7864
2 -79.1796
3 44.4272
4 -31.966
5 91.6408
6 15.2476
7 -61.1456
8 62.4612
9 -13.932
r
b
0 -100 100
0 -100 100
0 -100 100
0 -100 100
0 -100 100
0 -100 100
0 -100 100
0 -100 100
0 -100 100
0 -100 100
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
