// Logical constraints as functions, so that their inequalities hold within the same tolerance as any row's.
#pragma once

#include "graph/graph.hpp"

namespace nlsolver {

// For each condition, a new node that is at most 0 just where the condition holds.
//
// a <= b becomes a - b, `and` a Max and `or` a Min, with each `not` moved inwards. A strict comparison has no
// tolerance: it becomes 0 or 1. Unless(first, Min(...)) keeps the second part of an `or` from being undefined where the
// first holds.
std::vector<Index> violations_of(Graph& graph, const std::vector<Index>& conditions);

}  // namespace nlsolver
