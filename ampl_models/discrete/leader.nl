g3 1 1 0	# problem leader
 3 2 1 0 1 	# vars, constraints, objectives, ranges, eqns
 0 1 1 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 2 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 4 2 	# nonzeros in Jacobian, obj. gradient
 8 8	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#reply.c
n0
C1	#reply.bc
n0
O0 1	#profit
o2	#*
o54	# sumlist
3	# (n)
o2	#*
n-1
v0	#own
o2	#*
n-1
v1	#rival
n12
v0	#own
x0	# initial guess
r	#2 ranges (rhs's)
5 1 2	#reply.c
4 -9	#reply.bc
b	#3 bounds (on variables)
2 0	#own
2 0	#rival
3	#reply.bv
k2	#intermediate Jacobian column lengths
1
2
J0 1	#reply.c
2 1
J1 3	#reply.bc
0 -1
1 -2
2 1
G0 2	#profit
0 0
1 0
