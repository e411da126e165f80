// Interval arithmetic over the reals, rounded outwards. An interval with low > high is empty.
#pragma once

#include <algorithm>
#include <cmath>

#include "graph/operators.hpp"

namespace nlsolver {

struct Interval {
    double low = -kInfinity, high = kInfinity;

    bool empty() const { return low > high; }
    bool contains(double value) const { return low <= value && value <= high; }
    bool is_point() const { return low == high; }
    bool is_zero() const { return low == 0 && high == 0; }
    bool operator==(Interval other) const { return low == other.low && high == other.high; }
    double middle() const { return low == high ? low : low / 2 + high / 2; }
    double magnitude() const { return std::max(-low, high); }
    double least_magnitude() const { return std::max({low, -high, 0.0}); }
};

inline Interval point(double value) { return {value, value}; }

inline constexpr Interval kEmpty{kInfinity, -kInfinity};

// A limit of b that is NaN says nothing.
inline Interval intersection(Interval a, Interval b) { return {std::max(a.low, b.low), std::min(a.high, b.high)}; }

inline Interval hull(Interval a, Interval b) {
    return a.empty() ? b : b.empty() ? a : Interval{std::min(a.low, b.low), std::max(a.high, b.high)};
}

// Bounds on the exact a + b.
double sum_down(double a, double b);
double sum_up(double a, double b);

// One side of a sum of intervals, from which any one term can be left out.
class PartialSum {
public:
    void add(double low) {
        if (std::isfinite(low)) finite_ = sum_down(finite_, low);
        else ++unbounded_;
    }
    double without(double low) const {
        if (!std::isfinite(low)) return unbounded_ > 1 ? -kInfinity : finite_;
        return unbounded_ > 0 ? -kInfinity : sum_down(finite_, -low);
    }

private:
    double finite_ = 0;
    int unbounded_ = 0;
};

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
