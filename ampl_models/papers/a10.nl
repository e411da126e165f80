g3 1 1 0	# problem unknown
 3 0 1 0 0 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 3 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 0 3 	# nonzeros in Jacobian, obj. gradient
 0 0	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
O0 0
o16
o54
4
o44
o16
o54
3
o2
n3
o5
o0
v0
n-0.3689
n2
o2
n10
o5
o0
v1
n-0.117
n2
o2
n30
o5
o0
v2
n-0.2673
n2
o2
n1.2
o44
o16
o54
3
o2
n0.1
o5
o0
v0
n-0.4699
n2
o2
n10
o5
o0
v1
n-0.4387
n2
o2
n35
o5
o0
v2
n-0.747
n2
o2
n3.0
o44
o16
o54
3
o2
n3
o5
o0
v0
n-0.1091
n2
o2
n10
o5
o0
v1
n-0.8732
n2
o2
n30
o5
o0
v2
n-0.5547
n2
o2
n3.2
o44
o16
o54
3
o2
n0.1
o5
o0
v0
n-0.0381
n2
o2
n10
o5
o0
v1
n-0.5743
n2
o2
n35
o5
o0
v2
n-0.8828
n2
x3
0 0.868
1 0.4861
2 0.1041
r
b
0 0 1
0 0 1
0 0 1
k2
0
0
G0 3
0 0
1 0
2 0
