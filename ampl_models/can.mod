# The largest can that 600 square centimetres of sheet can make. It holds 1128.379 cubic centimetres.
# The dual of `sheet`, 2.82095, is the volume that one more square centimetre would add.

param pi := 4 * atan(1);

var radius >= 0, := 3;
var height >= 0, := 3;

maximize volume: pi * radius^2 * height;

subject to sheet: 2 * pi * radius * (radius + height) <= 600;
