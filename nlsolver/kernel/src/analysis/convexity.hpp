// What the rules of composition say about monotony and convexity within a box.
// Norms of affine terms and geometric means have rules of their own. Quadratic forms are left to Python.
#pragma once

#include "graph/graph.hpp"
#include "graph/interval.hpp"

namespace nlsolver {

// Bits. Of a row's sides, kConvex stands for the upper limit and kConcave for the lower one.
inline constexpr Index kConvex = 1, kConcave = 2, kAffine = kConvex | kConcave;

constexpr Index mirrored(Index bits) { return (bits & kConvex) << 1 | (bits & kConcave) >> 1; }

// The node's values, from those of its operands.
Interval range_of(const Graph& graph, Index node, const std::vector<Interval>& ranges);

// The nodes that may be undefined at a feasible point, since they lie only in branches that need not be taken.
std::vector<bool> unsafe_nodes(const Expressions& model, const std::vector<Interval>& box);

// 1 if the node never falls as operand k grows within the ranges, -1 if it never rises, and 0 if that is not known.
int monotony(const Graph& graph, Index node, Index k, const std::vector<Interval>& ranges);

// If the node is the root of a weighted sum of squares: what is squared, and the weights. Otherwise nothing.
std::vector<Term> norm_terms(const Graph& graph, Index node);

std::vector<Index> node_curvatures(const Expressions& model, const std::vector<Interval>& box);
// For each function, the bits that are known to hold.
std::vector<Index> curvatures(const Expressions& model, const std::vector<Interval>& box);

}  // namespace nlsolver
