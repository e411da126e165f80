// Feasibility-based bound tightening (FBBT).
// Bounds on the variables that follow from the rows and from the operators' domains.
// Intervals go forward through the graph, meet the rows' limits, and go backward through each operator's inverse.
#pragma once

#include "graph/graph.hpp"
#include "graph/interval.hpp"

namespace nlsolver {

// Narrows `box` without losing any point at which every function is defined and the rows are within their limits.
// If that shows that there is no such point, some variable's interval comes back empty.
void tighten(const Expressions& model, const std::vector<Interval>& row_limits, std::vector<Interval>& box);

}  // namespace nlsolver
