#include "relax/propagation.hpp"

#include <cmath>
#include <utility>

namespace nlsolver {
namespace {

constexpr double kWorthwhile = 0.01;  // of a range's width: a smaller gain is kept, but not followed up

bool has_gained(Interval old, Interval range, double size) {
    const auto moved = [&](double from, double to) {
        const double width = range.high - range.low;
        return std::abs(to - from) > kWorthwhile * (std::isfinite(width) ? width : std::max(size, std::abs(to)));
    };
    return moved(old.low, range.low) || moved(old.high, range.high);
}

}  // namespace

bool Propagation::restrict(Box& box, Index quantity, Interval allowed) {
    const Quantity& of = model_[quantity];
    const Interval old = box[quantity];
    Interval range = intersection(old, allowed);
    if (of.whole) range = {std::ceil(range.low), std::floor(range.high)};
    if (range.empty() || range.low == kInfinity || range.high == -kInfinity) return false;
    if (range == old) return true;
    box[quantity] = range;
    if (has_gained(old, range, of.size)) {
        backward_[quantity] = pending_ = true;
        for (Index user : of.users) forward_[user] = backward_[user] = true;
    }
    return true;
}

void Propagation::note_all() {
    std::fill(forward_.begin(), forward_.end(), true);
    std::fill(backward_.begin(), backward_.end(), true);
    pending_ = true;
}

bool Propagation::run(Box& box, int most_rounds) {
    bool consistent = true;
    for (int round = 0; round < most_rounds && consistent && std::exchange(pending_, false); ++round) {
        for (Index k = model_.variables; k < model_.size() && consistent; ++k)
            if (std::exchange(forward_[k], false)) {
                work += 1 + static_cast<double>(model_[k].shares.size());
                const Interval values = model_.image_of(k, box), known = box[k];
                consistent = restrict(box, k, values);
                // Where its range is just what its operands give, it has nothing to tell them but its domain.
                if (known.low < values.low && values.high < known.high && std::isfinite(values.high - values.low) &&
                    box[k] == values)
                    backward_[k] = false;
            }
        for (Index k = model_.size() - 1; k >= model_.variables && consistent; --k)
            if (std::exchange(backward_[k], false)) consistent = narrow_operands(box, k);
    }
    std::fill(forward_.begin(), forward_.end(), false);
    std::fill(backward_.begin(), backward_.end(), false);
    pending_ = false;
    return consistent;
}

bool Propagation::narrow_operands(Box& box, Index k) {
    const Quantity& of = model_[k];
    work += 2 + 2 * static_cast<double>(of.shares.size());
    if (of.kind == Kind::Linear) return narrow_shares(box, k);
    if (of.kind == Kind::Curve) return restrict(box, of.a, arguments_of(of.curve, box[k], box[of.a]));
    Interval a = box[of.a], b = box[of.b];
    narrow(of.kind == Kind::Product ? Op::Multiply : Op::Divide, box[k], a, b);
    return restrict(box, of.a, a) && restrict(box, of.b, b);
}

bool Propagation::narrow_shares(Box& box, Index k) {
    const Quantity& of = model_[k];
    const Interval total = box[k] + -of.constant;
    PartialSum lows, negated_highs;
    terms_.clear();
    for (const auto& [quantity, coefficient] : of.shares) {
        const Interval term = terms_.emplace_back(coefficient * box[quantity]);
        lows.add(term.low);
        negated_highs.add(-term.high);
    }
    for (std::size_t j = 0; j < terms_.size(); ++j) {
        const auto [quantity, coefficient] = of.shares[j];
        const Interval allowed =
            total + -Interval{lows.without(terms_[j].low), -negated_highs.without(-terms_[j].high)};
        if ((allowed.low > terms_[j].low || allowed.high < terms_[j].high) &&
            !restrict(box, quantity, solve_product(box[quantity], coefficient, allowed)))
            return false;
    }
    return true;
}

}  // namespace nlsolver
