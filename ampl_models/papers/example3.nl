g3 1 1 0	# problem unknown
 3 3 1 0 2 	# vars, constraints, objectives, ranges, eqns
 3 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 3 3 3 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 9 3 	# nonzeros in Jacobian, obj. gradient
 0 0	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0
o54
3
o5
v0
n2
o5
v1
n2
o5
v2
n2
C1
o54
3
o5
o0
v0
n-5
n2
o5
v1
n2
o5
v2
n2
C2
o54
3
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
n-5
n2
O0 0
o0
o54
5
o16
o5
v0
n2
o2
n-2
o5
v1
n2
o16
o5
v2
n2
o16
o2
v0
v1
o16
o2
v0
v2
n1000
x3
0 86.8034
1 48.6068
2 10.4102
r
4 25
4 25
1 25
b
0 0 100
0 0 100
0 0 100
k2
3
6
J0 3
0 0
1 0
2 0
J1 3
0 0
1 0
2 0
J2 3
0 0
1 0
2 0
G0 3
0 0
1 0
2 0
