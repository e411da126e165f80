// The extended formulation of a model: each term of a convex sum gets a variable, and so tangents, of its own.
#pragma once

#include "graph/graph.hpp"
#include "graph/interval.hpp"

namespace nlsolver {

// The new variables and rows follow the model's own. Row k of them is term k minus variable k, and is at most 0.
// `sides` has the curvature that each row and then the objective needs, in the bits of convexity.hpp.
Expressions extend_sums(const Expressions& model, const std::vector<Interval>& box, const std::vector<Index>& sides);

}  // namespace nlsolver
