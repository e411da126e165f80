# Problem 71 of Hock and Schittkowski (1981). The optimum is 17.0140173.

var x {1..4} >= 1, <= 5;

minimize cost: x[1] * x[4] * (x[1] + x[2] + x[3]) + x[3];

subject to product: x[1] * x[2] * x[3] * x[4] >= 25;
subject to sphere: sum {i in 1..4} x[i]^2 = 40;

let {i in 1..4} x[i] := if i = 1 or i = 4 then 1 else 5;
