// The bounds and the linearised rows at one point, as limits on a step.
#pragma once

#include "vectors.hpp"

namespace nlsolver {

// Constraints 0 to n - 1 are the bounds and the rest are the rows: lower[t] <= normal(t)' step <= upper[t].
// A step is measured in `units` of each variable, and every normal has length 1 (or 0), so limits are distances.
class Linearisation {
public:
    Linearisation(size_t variables, size_t rows, const int* entry_rows, const int* entry_columns, size_t entries);

    // A step may cover the share `reach` of the way to a bound.
    void update(const double* x, const double* rows, const double* jacobian, double reach);

    SparseRow normal(size_t t) const {
        return {&columns_[starts_[t]], &values_[starts_[t]], starts_[t + 1] - starts_[t]};
    }
    size_t size() const { return n + m; }
    bool is_equality(size_t t) const { return model_lower[t] == model_upper[t]; }
    // How far `value` lies outside the limits of constraint t; negative inside them.
    double excess(size_t t, double value) const { return std::fmax(lower[t] - value, value - upper[t]); }

    size_t n, m;
    Vector model_lower, model_upper;  // the limits on (x, c)
    Vector row_values;
    Vector lower, upper, units, lengths;  // `lengths` are those of the normals before scaling to 1
    Vector rounding;                      // the error in each limit, from the size of its terms
    double largest_excess = 0;
    bool holds_to_rounding = true;

private:
    std::vector<size_t> starts_;
    std::vector<int> columns_;
    Vector values_;
};

}  // namespace nlsolver
