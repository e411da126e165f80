# The line with the least absolute deviations from five points. It ignores the outlier, and misses by 15 in all.

param reading {1..5};

var level;
var slope;

minimize misses: sum {t in 1..5} abs(level + slope * t - reading[t]);

data;
param reading := 1 3  2 5  3 22  4 9  5 11;
