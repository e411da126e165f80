// The edges of powers' domains as bounds: the base of each x^1.852 or sqrt(x) that can be negative gets a variable.
#pragma once

#include "graph/graph.hpp"
#include "graph/interval.hpp"

namespace nlsolver {

// The nodes of those bases. A power in a branch of an `if` is left out, as its domain binds only where that is taken.
std::vector<Index> open_bases(const Expressions& model, const std::vector<Interval>& box);

// A model over the same variables whose rows are the bases.
Expressions values_of_bases(const Expressions& model, const std::vector<Index>& bases);

// The new variables and rows follow the model's own. Row k of them is base k minus variable k.
Expressions name_bases(const Expressions& model, const std::vector<Index>& bases);

}  // namespace nlsolver
