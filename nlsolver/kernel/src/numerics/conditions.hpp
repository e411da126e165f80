// How far a point is from the KKT conditions of a model. docs/statuses.md defines the measures.
#pragma once

#include <utility>

#include "vectors.hpp"

namespace nlsolver {

struct Conditions {
    Vector lower, upper, row_lower, row_upper;

    // The weighted sum of the rows' violations, and the largest violation relative to max(1, |limit|).
    // Both are infinite if a row is not finite.
    std::pair<double, double> row_violation(const double* rows, const double* weights) const;
    double bound_violation(const double* x) const;

    // The optimality error, infinite if a derivative is not finite. Fills in the multipliers of the bounds.
    double optimality(const double* x, const double* rows, const double* gradient, const int* entry_rows,
                      const int* entry_columns, const double* jacobian, size_t entries, const double* multipliers,
                      Vector& bound_multipliers) const;

    // x + length * direction within the bounds, and exactly on those that it reaches but for rounding.
    Vector move(const double* x, const double* direction, double length) const;
};

}  // namespace nlsolver
