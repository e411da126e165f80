# A firm sets its output first, and a rival then produces only if that pays. The best profit is 28.125, from 7.5.

var own >= 0;
var rival;
var price = 13 - own - rival;

maximize profit: (price - 1) * own;

subject to reply: rival >= 0 complements 4 + rival - price >= 0;
