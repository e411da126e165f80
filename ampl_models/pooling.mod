# Haverly's pooling problem (1978). Crudes a and b mix in a pool, which is blended with crude c into products x and y.
# The best profit is 400. The start lies near a local optimum of 100, so this is a model for filterglobal.

var a >= 0, <= 300, := 50;
var b >= 0, <= 300, := 0;
var c_to_x >= 0, <= 100, := 50;
var c_to_y >= 0, <= 200, := 0;
var pool_to_x >= 0, <= 100, := 50;
var pool_to_y >= 0, <= 200, := 0;
var sulphur >= 1, <= 3, := 2.9;

maximize profit: 9 * (pool_to_x + c_to_x) + 15 * (pool_to_y + c_to_y) - 6 * a - 16 * b - 10 * (c_to_x + c_to_y);

subject to pool_flow: a + b = pool_to_x + pool_to_y;
subject to pool_sulphur: 3 * a + b = sulphur * (pool_to_x + pool_to_y);
subject to x_demand: pool_to_x + c_to_x <= 100;
subject to y_demand: pool_to_y + c_to_y <= 200;
subject to x_quality: sulphur * pool_to_x + 2 * c_to_x <= 2.5 * (pool_to_x + c_to_x);
subject to y_quality: sulphur * pool_to_y + 2 * c_to_y <= 1.5 * (pool_to_y + c_to_y);
