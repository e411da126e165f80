filterir 0.1.0: locally optimal solution; objective 5.014320388e-28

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
2.99999999999998
1.0103029524088925e-14
objno 0 0
