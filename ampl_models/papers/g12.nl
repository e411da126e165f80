g3 1 1 0	# problem unknown
 3 1 1 0 0 	# vars, constraints, objectives, ranges, eqns
 1 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 3 3 3 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 3 3 	# nonzeros in Jacobian, obj. gradient
 0 0	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0
o54
3
o5
o0
o15
o0
o15
o0
o15
o0
o15
o0
v0
n-5
n-2
n-1
n-0.5
n-0.5
n2
o5
o0
o15
o0
o15
o0
o15
o0
o15
o0
v1
n-5
n-2
n-1
n-0.5
n-0.5
n2
o5
o0
o15
o0
o15
o0
o15
o0
o15
o0
v2
n-5
n-2
n-1
n-0.5
n-0.5
n2
O0 0
o0
o2
n0.01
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
n-1.0
x3
0 8.6803
1 4.8607
2 1.041
r
1 0.0625
b
0 0 10
0 0 10
0 0 10
k2
1
2
J0 3
0 0
1 0
2 0
G0 3
0 0
1 0
2 0
