// Which variables to branch on, given how much each quantity's relaxation costs.
#pragma once

#include "relax/factored.hpp"

namespace nlsolver {

// Whether a range is wide enough for branching on it to be more than rounding.
bool can_split(const Quantity& of, Interval range);

// Hands each quantity's scores down to its operands, until it is all on variables that can be split.
void pass_scores(const Factored& model, const Box& root, const Box& box, std::vector<double>& scores);

// Where to split a variable's range, near x and not too near either end.
double split_point(const Quantity& of, Interval range, double x);

}  // namespace nlsolver
