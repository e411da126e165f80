#include "relax/envelopes.hpp"

#include <cmath>

namespace nlsolver {
namespace {

constexpr int kBoth = kFromBelow | kFromAbove;
constexpr double kInset = 0.1;  // of a range, for its outer tangents: at the end itself the slope may be infinite
constexpr double kWide = 1e3;   // sizes: in a wider range, tangents are placed as if it were open

int flipped(int sides) { return (sides & kFromBelow ? kFromAbove : 0) | (sides & kFromAbove ? kFromBelow : 0); }

// A quotient w = a / b is the product a = w * b.
struct Factors {
    Index product, a, b;
};
Factors factors_of(const Factored& model, Index k) {
    const Quantity& of = model[k];
    return of.kind == Kind::Product ? Factors{k, of.a, of.b} : Factors{of.a, k, of.b};
}

CurveSide side_of(const Factored& model, Index k, int side, const Box& box) {
    return {model[k].curve, side == kFromBelow ? 1.0 : -1.0, box[model[k].a], model[model[k].a].whole};
}

void add_line(const Factored& model, Index k, int side, const CurveSide& curve, double x, Cuts& cuts) {
    const double slope = curve.envelope_slope(x);
    cuts.add({{k, side == kFromBelow ? 1.0 : -1.0}, {model[k].a, -slope}}, {curve.intercept(slope), kInfinity}, k);
}

}  // namespace

std::vector<int> needed_sides(const Factored& model, const Box& box) {
    std::vector<int> sides(model.size());
    sides[model.objective] = kFromBelow;
    for (Index k = model.size() - 1; k >= model.variables; --k) {
        const Quantity& of = model[k];
        if (of.is_limited && of.kind == Kind::Linear) {
            const Interval free = model.image_of(k, model.whole);
            sides[k] |= (box[k].high < free.high ? kFromBelow : 0) |
                        (box[k].low > free.low && k != model.objective ? kFromAbove : 0);
        }
        if (of.kind != Kind::Linear && of.kind != Kind::Curve) sides[k] = sides[of.b] = kBoth;
        if (of.kind != Kind::Linear) sides[of.a] = kBoth;
        if (of.kind == Kind::Curve && of.is_limited) sides[k] = kBoth;
        for (const auto& [quantity, coefficient] : of.shares)
            sides[quantity] |= coefficient.low > 0 ? sides[k] : flipped(sides[k]);
    }
    return sides;
}

Corner corner_of(Interval a, Interval b, bool high_a, bool high_b) {
    const double a0 = high_a ? a.high : a.low, b0 = high_b ? b.high : b.low;
    const Interval constant = point(-a0) * point(b0);
    return {a0, b0, high_a == high_b ? Interval{constant.low, kInfinity} : Interval{-kInfinity, constant.high}};
}

void add_envelope(const Factored& model, Index k, int sides, const Box& root, const Box& box, Cuts& cuts) {
    if (model[k].kind != Kind::Curve) {
        const auto [product, a, b] = factors_of(model, k);
        for (const bool high_a : {false, true})
            for (const bool high_b : {false, true}) {
                const Corner corner = corner_of(box[a], box[b], high_a, high_b);
                cuts.add({{product, 1}, {a, -corner.b0}, {b, -corner.a0}}, corner.limits, k);
            }
        return;
    }
    const Index a = model[k].a;
    const double reach = kWide * std::max(model[a].size, box[a].least_magnitude());
    const Interval near =
        box[a].high - box[a].low < reach ? box[a] : intersection(box[a], point(2 / kWide) * Interval{-reach, reach});
    for (const int side : {kFromBelow, kFromAbove}) {
        if (!(sides & side)) continue;
        const CurveSide curve = side_of(model, k, side, box);
        add_line(model, k, side, curve, near.middle(), cuts);
        if (side_of(model, k, side, root).is_concave()) continue;
        for (const double share : {kInset, 1 - kInset})
            if (curve.is_concave()) cuts.add_blank();
            else add_line(model, k, side, curve, near.low + share * (near.high - near.low), cuts);
    }
}

void add_tangent(const Factored& model, Index k, int side, double x, const Box& box, Cuts& cuts) {
    add_line(model, k, side, side_of(model, k, side, box), x, cuts);
}

void add_sandwich(const Factored& model, Index k, const Box& box, Cuts& cuts) {
    const Quantity& of = model[k];
    if (of.kind != Kind::Curve) {
        const auto [product, a, b] = factors_of(model, k);
        const Interval a0 = point(box[a].middle()), b0 = point(box[b].middle());
        return cuts.add({{product, 1}, {a, -b0.low}, {b, -a0.low}}, (box[a] + -a0) * (box[b] + -b0) + -a0 * b0, k);
    }
    const Interval x = box[of.a];
    const double slope =
        (values_of(of.curve, point(x.high)).middle() - values_of(of.curve, point(x.low)).middle()) / (x.high - x.low);
    const CurveSide below(of.curve, 1, x, false), above(of.curve, -1, x, false);
    cuts.add({{k, 1}, {of.a, -slope}}, {below.intercept(slope), -above.intercept(-slope)}, k);
}

}  // namespace nlsolver
