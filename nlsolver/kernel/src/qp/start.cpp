// Step 1: a first point, and the constraints that are active there.
//
// Afterwards `start` satisfies the bounds, and the limits `lower_` and `upper_` are relaxed just enough to hold at it.
// So the descent begins at a feasible point even if the linearised rows contradict each other.
#include <algorithm>

#include "qp/dense_qp.hpp"

namespace nlsolver {
namespace {

constexpr double NEARLY_ACTIVE = 10;  // in units of the largest violation
constexpr int GUESS_ROUNDS = 3;

}  // namespace

bool DenseQp::guess_start(double short_enough) {
    const Linearisation& c = constraints;
    const double near = NEARLY_ACTIVE * c.largest_excess, slack = 1e-10 * c.largest_excess;
    rank_tolerance_ = RANK_TOLERANCE;
    restart();
    set_matches_start_ = false;
    for (size_t t = 0; t < c.size(); ++t) {
        if (c.is_equality(t)) activate(t, -1);
        else if (remembered_[t] < 0 && c.lower[t] >= -near) activate(t, -1);
        else if (remembered_[t] > 0 && c.upper[t] <= near) activate(t, 1);
    }
    for (int round = 0; round < GUESS_ROUNDS; ++round) {
        work_.clear();
        for (size_t t : set_.members()) work_.push_back(side_[t] < 0 ? c.lower[t] : c.upper[t]);
        set_.shortest_step(work_, start);
        bool feasible = true;
        for (size_t t = 0; t < c.size(); ++t) {
            if (side_[t]) continue;
            const double level = c.normal(t).times(start.data());
            if (c.excess(t, level) <= slack + c.rounding[t]) continue;
            feasible = false;
            if (round + 1 == GUESS_ROUNDS || !activate(t, level < c.lower[t] ? -1 : 1)) return false;
        }
        if (!feasible) continue;
        if (!(norm(start) <= short_enough)) {
            set_.multipliers(start, multipliers_);
            for (size_t k = 0; k < multipliers_.size(); ++k) {
                const size_t t = set_.members()[k];
                if (!c.is_equality(t) && !(multipliers_[k] * side_[t] >= 0)) return false;
            }
        }
        return set_matches_start_ = std::isfinite(norm(start));
    }
    return false;
}

void DenseQp::set_start(const double* scaled_step) {
    for (size_t j = 0; j < constraints.n; ++j)
        start[j] = std::clamp(scaled_step[j], constraints.lower[j], constraints.upper[j]);
    set_matches_start_ = false;
}

// Relaxes the limits to hold at the start, and takes in the constraints that are active there and likely to stay so.
void DenseQp::activate_at_start() {
    const Linearisation& c = constraints;
    if (!set_matches_start_) restart();
    set_matches_start_ = false;
    lower_ = c.lower;
    upper_ = c.upper;
    const double slack = 1e-12 * norm(start) + ROUNDING;
    for (size_t t = 0; t < c.size(); ++t) {
        const double level = levels_[t] = c.normal(t).times(start.data());
        lower_[t] = std::min(lower_[t], level);
        upper_[t] = std::max(upper_[t], level);
        if (c.is_equality(t) && !side_[t]) skipped_[t] = !activate(t, -1);
    }
    for (size_t t = 0; t < c.size(); ++t) {
        if (side_[t] || c.is_equality(t)) continue;
        const int side = levels_[t] - lower_[t] <= slack ? -1 : upper_[t] - levels_[t] <= slack ? 1 : 0;
        if (side && (remembered_[t] == side || side * c.normal(t).times(gradient_.data()) < 0)) activate(t, side);
    }
}

}  // namespace nlsolver
