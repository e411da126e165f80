# Which of four plants to open to make 100 tonnes, when each has a fixed cost and gets dearer as it fills.
# The least cost is 411.429, with north and south open.

set PLANTS;
param fixed {PLANTS};
param crowding {PLANTS};

var open {PLANTS} binary;
var make {PLANTS} >= 0;

minimize cost: sum {p in PLANTS} (fixed[p] * open[p] + crowding[p] * make[p]^2);

subject to demand: sum {p in PLANTS} make[p] = 100;
subject to capacity {p in PLANTS}: make[p] <= 70 * open[p];

data;
param: PLANTS: fixed crowding :=
    north  90  0.04
    east   60  0.08
    south 150  0.03
    west   40  0.24;
