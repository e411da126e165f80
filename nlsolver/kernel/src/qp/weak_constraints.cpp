// Step 4: at a point that satisfies the first-order conditions, look behind constraints with a zero multiplier.
//
// Either the quadratic falls by more than its rounding error, or everything but `flat` is put back as it was.
#include <algorithm>

#include "qp/dense_qp.hpp"

namespace nlsolver {
namespace {

constexpr double WEAK_MULTIPLIER = 1e6;  // in units of its rounding error

}  // namespace

// A constraint with a zero multiplier can hide negative curvature. Finding it is NP-hard in general, so this tries
// letting go of all such constraints, and then of each alone. Returns true if the quadratic fell.
bool DenseQp::leave_weak_constraints() {
    if (shift_ > 0) return false;
    std::vector<size_t> weak;
    for (size_t k = 0; k < multipliers_.size(); ++k)
        if (!constraints.is_equality(set_.members()[k]) && std::fabs(multipliers_[k]) <= WEAK_MULTIPLIER * noise_[k])
            weak.push_back(set_.members()[k]);
    if (weak.empty()) return false;
    if (hessian_.values.empty()) {
        flat = true;
        return false;
    }

    const DenseQp before = *this;
    const double hessian_noise = *std::max_element(hessian_sizes_.begin(), hessian_sizes_.end());
    const double goal = value() - 1e-9 * std::fabs(value()) - 100 * hessian_noise * radius_ * radius_;
    bool any_flat = flat;
    for (size_t trial = 0; trial <= std::min(weak.size() > 1 ? weak.size() : 0, MOST_WEAK_TRIALS); ++trial) {
        for (size_t k = set_.members().size(); k-- > 0;) {
            const size_t t = set_.members()[k];
            if (trial == 0 ? std::count(weak.begin(), weak.end(), t) > 0 : t == weak[trial - 1]) release(k);
        }
        indefinite = false;
        for (size_t moves = 0; moves <= constraints.size(); ++moves)  // each adds a constraint, or skips one
            if (!move_on_face(NONE) || !ball_.indefinite) break;
        const bool curved = indefinite;
        any_flat |= ball_.flat;
        if (curved && value() < goal) return true;
        *this = before;
        if (!curved && trial == 0) break;  // convex with all of them free, and so with any one
        any_flat = true;
    }
    flat = any_flat;
    return false;
}

}  // namespace nlsolver
