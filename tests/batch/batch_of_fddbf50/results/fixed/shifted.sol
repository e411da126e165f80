fixed: 7 iterations

Options
3
1
1
0
1
1
2
2
2
1
1
objno 0 0
