// How far a point is from the KKT conditions of a model. core/measures.py defines the measures.
#pragma once

#include <utility>

#include "vectors.hpp"

namespace nlsolver {

// How far a value lies outside its limits, relative to max(1, |limit|); infinite if it is not finite.
double violation(double value, double lower, double upper);

// A point with its values and first derivatives, all borrowed.
struct FirstOrder {
    const double *x, *rows, *gradient, *jacobian;
    const int *entry_rows, *entry_columns;
    size_t entries;
};

struct Conditions {
    Vector lower, upper, row_lower, row_upper;

    // The weighted sum of the rows' distances from their limits, and the largest violation.
    std::pair<double, double> row_violation(const double* rows, const double* weights) const;
    double bound_violation(const double* x) const;

    // The optimality error, infinite if a derivative is not finite. It is the largest of `errors`, which has an entry
    // for each variable and then each row.
    double optimality(const FirstOrder& at, const double* multipliers, Vector& errors, Vector& bound_multipliers) const;
    // What turns a force on each variable, and then each row, into an error.
    Vector leverages(const FirstOrder& at, bool upwards) const;
    double leverage(const FirstOrder& at, const Vector& norms, size_t t, bool upwards) const;
    Vector slopes(const FirstOrder& at) const;

    // x + length * direction within the bounds, and exactly on those that it reaches but for rounding.
    Vector move(const double* x, const double* direction, double length) const;
};

}  // namespace nlsolver
