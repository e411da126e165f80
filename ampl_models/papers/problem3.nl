g3 1 1 0	# problem unknown
 5 5 0 0 5 	# vars, constraints, objectives, ranges, eqns
 5 0 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 4 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 18 0 	# nonzeros in Jacobian, obj. gradient
 0 0	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0
o2
v0
v1
C1
o54
5
o2
o2
n2
v0
v1
o2
n2.8845e-06
o5
v1
n2
o2
v1
o5
v2
n2
o2
o2
n0.000545177
v1
v2
o2
o2
n3.40735e-05
v1
v3
C2
o54
3
o2
o2
n2
v1
o5
v2
n2
o2
o2
n0.000545177
v1
v2
o2
n0.386
o5
v2
n2
C3
o0
o2
o2
n3.40735e-05
v1
v3
o2
n2
o5
v3
n2
C4
o54
7
o2
v0
v1
o2
n9.615e-07
o5
v1
n2
o2
v1
o5
v2
n2
o2
o2
n0.000545177
v1
v2
o2
o2
n3.40735e-05
v1
v3
o2
n0.193
o5
v2
n2
o5
v3
n2
x5
0 86.8034
1 48.6068
2 10.4103
3 72.2136
4 34.0171
r
4 0
4 0.0
4 0.0
4 0
4 1.0
b
0 0.0001 100
0 0.0001 100
0 0.0001 100
0 0.0001 100
0 0.0001 100
k4
3
8
11
14
J0 3
0 1
1 0
4 -3
J1 5
0 1
1 4.4975e-07
2 0
3 0
4 -10
J2 3
1 0
2 0.000410622
4 -8
J3 3
1 0
3 0
4 -40
J4 4
0 1
1 4.4975e-07
2 0.000410622
3 0
