// Step 3: at the minimum of a face, the multipliers say which constraint to let go.
//
// Nothing moves. Afterwards `multipliers_[k]` belongs to member k of the working set and `noise_[k]` is its rounding
// error. A sign counts as wrong only well beyond that error, so rounding alone cannot make the method cycle.
#include "qp/dense_qp.hpp"

namespace nlsolver {

void DenseQp::update_multipliers() {
    work_ = gradient_;
    add_multiple(work_, shift_, step);
    add_multiple(work_, -shift_, start);
    set_.multipliers(work_, multipliers_);
    // A bound's multiplier is as exact as the terms of its own variable; a row's mixes the variables of its normal.
    work_.assign(constraints.n, 0.0);
    for (size_t j = 0; j < constraints.n; ++j) work_[j] = std::fabs(linear_[j]) + std::fabs(gradient_[j] - linear_[j]);
    add_gradient_terms(multipliers_, work_);
    noise_.assign(multipliers_.size(), 0.0);
    for (size_t k = 0; k < multipliers_.size(); ++k) {
        const SparseRow normal = constraints.normal(set_.members()[k]);
        for (size_t e = 0; e < normal.size; ++e)
            noise_[k] += ROUNDING * std::fabs(normal.values[e]) * work_[normal.columns[e]];
    }
}

// Adds the size of each working constraint's term in the Lagrangian gradient.
void DenseQp::add_gradient_terms(const Vector& multipliers, Vector& sizes) const {
    for (size_t k = 0; k < multipliers.size(); ++k) {
        const SparseRow normal = constraints.normal(set_.members()[k]);
        for (size_t e = 0; e < normal.size; ++e)
            sizes[normal.columns[e]] += std::fabs(multipliers[k] * normal.values[e]);
    }
}

size_t DenseQp::wrongest_sign() const {
    size_t position = NONE;
    double worst = 0;
    for (size_t k = 0; k < multipliers_.size(); ++k) {
        const size_t t = set_.members()[k];
        const double push = multipliers_[k] * side_[t];
        if (!constraints.is_equality(t) && !skipped_[t] && push < worst && push < -100 * noise_[k])
            worst = push, position = k;
    }
    return position;
}

}  // namespace nlsolver
