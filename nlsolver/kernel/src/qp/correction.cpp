// After a solve: what the rows' values at a trial point say about their curvature.
//
// These change nothing, and hold for the working set and the step of the last solve.
#include "qp/dense_qp.hpp"

namespace nlsolver {

double DenseQp::departure(size_t row, double value, double length) const {
    const size_t t = constraints.n + row;
    return value - constraints.row_values[row] - length * levels_[t] * constraints.lengths[t];
}

Vector DenseQp::correction(const double* rows, double length) const {
    const size_t n = constraints.n;
    Vector residuals, result;
    for (size_t t : set_.members())
        residuals.push_back(t < n ? 0 : -departure(t - n, rows[t - n], length) / constraints.lengths[t]);
    set_.shortest_step(residuals, result);
    return result;
}

Vector DenseQp::in_model_units(Vector scaled) const {
    for (size_t j = 0; j < constraints.n; ++j) scaled[j] *= constraints.units[j];
    return scaled;
}

}  // namespace nlsolver
