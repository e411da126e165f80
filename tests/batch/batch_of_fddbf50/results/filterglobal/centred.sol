filterglobal 0.1.0: optimal solution; objective 2
Proved within the gap: no feasible point is better than 1.999996, a gap of 2e-06.
The model is convex, so a local minimum is the global one.

Options
3
1
1
0
1
1
2
2
2.0000000000000018
1.0000000000000009
1.0000000000000002
objno 0 0
suffix 6 1 10 0 0
bestbound
0 1.9999959999999992
