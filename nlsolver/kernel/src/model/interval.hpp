// Interval arithmetic over the reals, rounded outwards. An interval with low > high is empty.
#pragma once

#include <algorithm>

#include "operators.hpp"

namespace nlsolver {

struct Interval {
    double low = -kInfinity, high = kInfinity;

    bool empty() const { return low > high; }
    bool contains(double value) const { return low <= value && value <= high; }
    bool is_point() const { return low == high; }
};

inline constexpr Interval kEmpty{kInfinity, -kInfinity};

// A limit of b that is NaN says nothing.
inline Interval intersection(Interval a, Interval b) { return {std::max(a.low, b.low), std::min(a.high, b.high)}; }

// Bounds on the exact a + b.
double sum_down(double a, double b);
double sum_up(double a, double b);

Interval operator+(Interval a, Interval b);
Interval operator-(Interval a);
Interval operator*(Interval a, Interval b);

// The part of `factor` for which some number in `other` gives a product in `product`.
Interval solve_product(Interval factor, Interval other, Interval product);

// The values of op(a, b) where it is defined.
Interval image(Op op, Interval a, Interval b);

// Narrows a and b to where op(a, b) is defined and lies in `result`.
void narrow(Op op, Interval result, Interval& a, Interval& b);

}  // namespace nlsolver
