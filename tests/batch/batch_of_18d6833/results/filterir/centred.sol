filterir 0.1.0: locally optimal solution; objective 2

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
