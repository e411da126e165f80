filterglobal 0.1.0: optimal solution; objective 9.26233594e-57
Proved within the gap: no feasible point is better than -1.7982e-29, a gap of 0.0001.

Options
3
1
1
0
1
1
2
2
0.0
3.0
9.624103043696344e-29
objno 0 0
suffix 6 1 10 0 0
bestbound
0 -1.7981999999999998e-29
