# Problem 71 of Hock and Schittkowski (1981). The optimum is 17.0140173.

var x1 >= 1, <= 5, := 1;
var x2 >= 1, <= 5, := 5;
var x3 >= 1, <= 5, := 5;
var x4 >= 1, <= 5, := 1;

minimize cost: (x1 + x2 + x3) * x1 * x4 + x3;

subject to product: x1 * x2 * x3 * x4 >= 25;
subject to sphere: x1^2 + x2^2 + x3^2 + x4^2 = 40;
