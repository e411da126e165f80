// The cuts that describe one product, quotient or curve within a box.
#pragma once

#include "relax/cuts.hpp"

namespace nlsolver {

inline constexpr int kFromBelow = 1, kFromAbove = 2;

// For each quantity, the sides from which a bound on the objective needs it to be held.
std::vector<int> needed_sides(const Factored& model, const Box& box);

// McCormick's inequality for the product a * b at one corner of its factors' ranges: (a - a0) (b - b0) has a sign.
struct Corner {
    double a0, b0;
    Interval limits;  // of a * b - b0 * a - a0 * b
};
Corner corner_of(Interval a, Interval b, bool high_a, bool high_b);

// Adds the same number of cuts for every box within `root`, so that an LP's basis carries over from box to box.
void add_envelope(const Factored& model, Index k, int sides, const Box& root, const Box& box, Cuts& cuts);

// The line that is nearest to a curve at x, from one side.
void add_tangent(const Factored& model, Index k, int side, double x, const Box& box, Cuts& cuts);

// One cut with two limits, which are as close together as a plane allows.
void add_sandwich(const Factored& model, Index k, const Box& box, Cuts& cuts);

}  // namespace nlsolver
