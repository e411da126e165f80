g3 1 1 0	# problem median
 2 0 1 0 0 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 2 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 0 2 	# nonzeros in Jacobian, obj. gradient
 6 5	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
O0 0	#misses
o54	# sumlist
5	# (n)
o15	# abs
o54	# sumlist
3	# (n)
v0	#level
v1	#slope
n-3
o15	# abs
o54	# sumlist
3	# (n)
v0	#level
o2	#*
n2
v1	#slope
n-5
o15	# abs
o54	# sumlist
3	# (n)
v0	#level
o2	#*
n3
v1	#slope
n-22
o15	# abs
o54	# sumlist
3	# (n)
v0	#level
o2	#*
n4
v1	#slope
n-9
o15	# abs
o54	# sumlist
3	# (n)
v0	#level
o2	#*
n5
v1	#slope
n-11
x0	# initial guess
r	#0 ranges (rhs's)
b	#2 bounds (on variables)
3	#level
3	#slope
k1	#intermediate Jacobian column lengths
0
G0 2	#misses
0 0
1 0
