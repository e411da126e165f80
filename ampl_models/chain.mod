# A chain of length 2, made of rigid links, hangs between two hooks that are 1 apart. Its centre of mass sinks as
# low as it can, to -0.455 with 20 links.

param links := 20;

var x {i in 0..links} := i / links;
var y {i in 0..links} := -2 * i / links * (1 - i / links);

minimize centre_height: sum {i in 1..links} (y[i-1] + y[i]) / (2 * links);

subject to link {i in 1..links}: (x[i] - x[i-1])^2 + (y[i] - y[i-1])^2 = (2 / links)^2;

fix x[0];
fix y[0];
fix x[links];
fix y[links];
