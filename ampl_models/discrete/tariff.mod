# How much to buy under a tariff with bulk discounts, which is a set of type 2. The best profit is 70, from 25.

param at {0..3};
param cost {0..3};

var amount >= 0, <= 40;
var weight {0..3} >= 0, <= 1;

maximize profit: 10 * amount - 0.16 * amount^2 - sum {k in 0..3} cost[k] * weight[k];

subject to whole: sum {k in 0..3} weight[k] = 1;
subject to bought: amount = sum {k in 0..3} at[k] * weight[k];

suffix sosno integer IN;
suffix ref IN;
let {k in 0..3} weight[k].sosno := -1;
let {k in 0..3} weight[k].ref := k + 1;

data;
param: at cost :=
    0   0    0
    1  10   50
    2  20   70
    3  40  110;
