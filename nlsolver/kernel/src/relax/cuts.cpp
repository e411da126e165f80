#include "relax/cuts.hpp"

#include <cmath>
#include <utility>

namespace nlsolver {

void Certificate::begin(Index quantity, double weight) {
    reduced_.assign(model_.size(), 0.0);
    exact_.assign(model_.size(), point(0));
    constant_ = point(0);
    move(quantity, point(weight));
}

void Certificate::move(Index quantity, Interval amount) {
    exact_[quantity] = exact_[quantity] + amount;
    reduced_[quantity] = exact_[quantity].middle();
}

void Certificate::move_definition(Index linear, double multiplier) {
    for (const auto& [quantity, coefficient] : model_[linear].shares) move(quantity, point(multiplier) * coefficient);
    constant_ = constant_ + point(multiplier) * model_[linear].constant;
    move(linear, point(-multiplier));
}

void Certificate::use(const Cuts& cuts, Index k, double multiplier) {
    const Cut& cut = cuts.list[k];
    if (multiplier == 0 || !std::isfinite(multiplier * (multiplier > 0 ? cut.limits.low : cut.limits.high))) return;
    if (cut.defines) return move_definition(cut.owner, multiplier);
    for (const auto& [quantity, coefficient] : cuts.entries_of(k))
        move(quantity, point(-multiplier) * point(coefficient));
    constant_ = constant_ + point(multiplier) * cut.limits;
}

void Certificate::substitute(Index linear) {
    if (reduced_[linear] == 0 || !std::isfinite(reduced_[linear])) return;
    // The whole interval is passed on, so that nothing is left on a quantity whose range may be open.
    const Interval amount = std::exchange(exact_[linear], point(0));
    reduced_[linear] = 0;
    for (const auto& [quantity, coefficient] : model_[linear].shares) move(quantity, amount * coefficient);
    constant_ = constant_ + amount * model_[linear].constant;
}

double Certificate::bound(const Box& box) {
    finite_part = constant_.low;
    leaks.clear();
    for (Index k = 0; k < model_.size(); ++k) {
        const Interval weight = exact_[k];
        if (weight.is_zero()) continue;
        Interval range = box[k];
        if (range.high == kInfinity && weight.low < 0)
            range.high = std::max(range.low, 0.0), leaks.push_back({k, -weight.low});
        if (range.low == -kInfinity && weight.high > 0)
            range.low = std::min(range.high, 0.0), leaks.push_back({k, -weight.high});
        finite_part = sum_down(finite_part, (weight * range).low);
    }
    if (!(finite_part < kInfinity)) finite_part = -kInfinity;
    return leaks.empty() ? finite_part : -kInfinity;
}

bool Certificate::narrow(Box& box, double cutoff, Propagation& propagation) const {
    const double room = sum_up(cutoff, -finite_part);
    if (!leaks.empty() || !std::isfinite(room)) return true;
    for (Index k = 0; k < model_.size(); ++k) {
        const Interval weight = exact_[k], range = box[k];
        if (!(weight.least_magnitude() * (range.high - range.low) > room) || weight.contains(0)) continue;
        const Interval allowed{-kInfinity, sum_up((weight * range).low, room)};
        if (!propagation.restrict(box, k, solve_product(range, weight, allowed))) return false;
    }
    return true;
}

}  // namespace nlsolver
