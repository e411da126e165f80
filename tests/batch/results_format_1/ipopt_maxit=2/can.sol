ipopt (Ipopt 3.14.11), run by nlsolver 0.1.0: Maximum number of iterations exceeded (can be specified by an option).

Options
3
1
1
0
1
1
2
2
3.1813260669279395
6.213423226467523
12.290729688153597
objno 0 400
