#include "relax/branching_scores.hpp"

#include <cmath>

namespace nlsolver {
namespace {

constexpr double kNarrowest = 1e-11, kFarthest = 1e15;  // in sizes of the variable
constexpr double kWide = 1e3, kStride = 4;  // a wide range is split a stride beyond its end, and not in its middle
constexpr double kToMiddle = 0.3;           // the share of the way from x
constexpr double kOpen = 1e100;             // stands for the width of an open range

double width_of(Interval range) { return std::min(range.high - range.low, kOpen); }

}  // namespace

bool can_split(const Quantity& of, Interval range) {
    const double nearest = range.least_magnitude();
    if (of.whole) return range.low < range.high && nearest < kFarthest;
    return range.high - range.low > std::max(kNarrowest * of.size, kResolution * nearest) &&
           nearest < kFarthest * of.size;
}

void pass_scores(const Factored& model, const Box& root, const Box& box, std::vector<double>& scores) {
    const auto spread = [&](Index k) {
        if (!can_split(model[k], box[k])) return 0.0;
        const double whole = std::min(width_of(root[k]), kWide * model[k].size);
        return std::min(width_of(box[k]) / whole, 2.0);
    };
    for (Index k = model.size() - 1; k >= model.variables; --k) {
        const Quantity& of = model[k];
        const double own = scores[k];
        if (!(own > 0)) continue;
        if (of.kind == Kind::Curve) {
            scores[of.a] += own;
        } else if (of.kind == Kind::Linear) {
            const auto part = [&](const Share& share) {
                return share.coefficient.magnitude() * width_of(box[share.quantity]);
            };
            double total = 0;
            for (const Share& share : of.shares) total += part(share);
            for (const Share& share : of.shares) scores[share.quantity] += total > 0 ? own * (part(share) / total) : 0;
        } else if (const double total = spread(of.a) + spread(of.b); total > 0) {
            scores[of.a] += own * spread(of.a) / total;
            scores[of.b] += own * spread(of.b) / total;
        }
    }
    for (Index k = 0; k < model.variables; ++k)
        if (!can_split(model[k], box[k])) scores[k] = 0;
}

double split_point(const Quantity& of, Interval range, double x) {
    const double nearest = std::clamp(0.0, range.low, range.high);
    x = std::isfinite(x) ? std::clamp(x, range.low, range.high) : nearest;
    const double reach = kStride * std::max({of.size, std::abs(x), std::abs(nearest)});
    const Interval near =
        width_of(range) > kWide / kStride * reach ? intersection(range, {x - reach, x + reach}) : range;
    return x + kToMiddle * (near.middle() - x);
}

}  // namespace nlsolver
