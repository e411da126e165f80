// A model as a list of quantities: its variables, and then one for each distinct sum, product, quotient or curve of
// earlier ones. A part of the model is then a box, with a range for each quantity. A row's limits, and a cutoff on
// the objective, are ranges too.
#pragma once

#include <stdexcept>

#include "graph/graph.hpp"
#include "relax/curves.hpp"

namespace nlsolver {

using Box = std::vector<Interval>;

inline constexpr double kResolution = 1e-14;  // of its magnitude: a narrower range is mostly rounding

// The coefficient is one number, which rounding has left within this interval.
struct Share {
    Index quantity;
    Interval coefficient;
};

enum class Kind : std::uint8_t { Variable, Linear, Product, Quotient, Curve };

struct Quantity {
    Kind kind = Kind::Variable;
    Index a = kNone, b = kNone;
    Curve curve;
    std::vector<Share> shares;  // of a Linear one, in order of their quantities
    Interval constant{0, 0};
    bool whole = false;       // it takes only whole values
    bool is_limited = false;  // its range says more than its operands' do, as a row's does
    double size = 1;          // its usual magnitude, which follows the model's units
    std::vector<Index> users;
};

struct RowValue {
    Index quantity;
    Interval constant;  // the row's value is their sum
};

struct Factored {
    Index variables = 0;
    std::vector<Quantity> quantities;
    std::vector<RowValue> rows;
    Index objective = kNone;
    Box whole;  // it holds every feasible point

    Index size() const { return size_of(quantities); }
    const Quantity& operator[](Index k) const { return quantities[k]; }

    // The values that a quantity can take, given the ranges of its operands.
    Interval image_of(Index k, const Box& box) const;

    // The same at a point, with no care for rounding. NaN where it is undefined.
    double value_of(Index k, const std::vector<double>& point) const;
};

// Its message names what has no relaxation.
struct NoRelaxation : std::runtime_error {
    using std::runtime_error::runtime_error;
};

struct Variables {
    Box bounds;
    std::vector<double> sizes;
    std::vector<Index> integers;
};

// `bounds` must hold every feasible point. Throws NoRelaxation.
Factored factor(const Expressions& model, const Variables& variables, const std::vector<Interval>& row_limits);

}  // namespace nlsolver
