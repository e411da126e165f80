#include "relax/lagrangian.hpp"

#include <cmath>

namespace nlsolver {
namespace {

bool is_finite(Interval a) { return !a.empty() && std::isfinite(a.low) && std::isfinite(a.high); }
Interval over(Interval a, Interval b) { return image(Op::Divide, a, b); }

// Of slope * d + curvature * d^2 / 2.
double least_change(Interval slope, double curvature, Interval d) {
    const Interval half = point(curvature) * point(0.5);
    const double least = (slope * d + half * image(Op::Square, d, d)).low;
    return curvature > 0 ? std::max(least, (-over(slope * slope, point(4) * half)).low) : least;
}

}  // namespace

double tangent_bound(const Factored& model, const Lagrangian& function, const double* x, const Box& box) {
    Box values(model.size()), adjoints(model.size(), point(0));
    std::vector<char> moves(model.size());  // a slope that does not exist is harmless on what is constant in the box
    for (Index j = 0; j < model.variables; ++j) values[j] = point(x[j]), moves[j] = !(box[j] == values[j]);
    for (Index k = model.variables; k < model.size(); ++k) {
        const Quantity& of = model[k];
        values[k] = intersection({}, model.image_of(k, values));
        if (values[k].empty()) values[k] = {};
        for (Index operand : {of.a, of.b}) moves[k] |= operand != kNone && moves[operand];
        for (const Share& share : of.shares) moves[k] |= moves[share.quantity];
    }

    Interval total = point(0);
    const auto add = [&](Index quantity, double weight, Interval constant) {
        if (weight == 0) return;
        total = total + point(weight) * (values[quantity] + constant);
        adjoints[quantity] = adjoints[quantity] + point(weight);
    };
    add(model.objective, function.weight, point(0));
    for (std::size_t i = 0; i < model.rows.size(); ++i)
        add(model.rows[i].quantity, function.multipliers[i], model.rows[i].constant + point(-function.limits[i]));

    bool has_slopes = true;
    for (Index k = model.size() - 1; k >= model.variables; --k) {
        const Quantity& of = model[k];
        if (adjoints[k].is_zero()) continue;
        const auto pass = [&](Index operand, Interval slope) {
            if (!moves[operand]) return;
            has_slopes &= is_finite(slope);
            if (has_slopes) adjoints[operand] = adjoints[operand] + adjoints[k] * slope;
        };
        if (of.kind == Kind::Curve) pass(of.a, slopes_of(of.curve, values[of.a]));
        if (of.kind == Kind::Product) pass(of.a, values[of.b]), pass(of.b, values[of.a]);
        if (of.kind == Kind::Quotient)
            pass(of.a, over(point(1), values[of.b])), pass(of.b, -over(values[k], values[of.b]));
        for (const auto& [quantity, coefficient] : of.shares) pass(quantity, coefficient);
    }
    if (!has_slopes || !is_finite(total)) return -kInfinity;
    double bound = total.low;
    for (Index j = 0; j < model.variables; ++j)
        if (moves[j]) bound = sum_down(bound, least_change(adjoints[j], function.curvatures[j], box[j] + point(-x[j])));
    return bound < kInfinity ? bound : -kInfinity;
}

}  // namespace nlsolver
