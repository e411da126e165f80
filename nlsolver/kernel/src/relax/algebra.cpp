#include "relax/algebra.hpp"

#include <cmath>

namespace nlsolver {
namespace {

constexpr std::size_t kMostExpanded = 100;  // products, from one product of two sums
constexpr std::size_t kMostPowers = 30;     // in a monomial whose factors are remembered
constexpr Index kMostQuantities = 200'000;

bool is_whole(Interval a) { return a.is_point() && a.low == std::floor(a.low); }

// A coefficient that is known to be 0 or not, so that it can be divided by.
bool is_sure(Interval a) { return !a.contains(0); }

double usual_size(const Factored& model, const Quantity& made, Interval range) {
    double size = 1;
    if (made.kind == Kind::Linear) {
        size = 0;
        for (const auto& [quantity, coefficient] : made.shares)
            size = std::max(size, coefficient.magnitude() * model[quantity].size);
    } else if (made.kind != Kind::Curve) {
        size = made.kind == Kind::Product ? model[made.a].size * model[made.b].size
                                          : model[made.a].size / model[made.b].size;
    } else if (made.curve.op == Op::Exp) {
        size = std::exp(std::min(model[made.a].size, 10.0));
    } else if (made.curve.op == Op::Square || made.curve.op == Op::Abs || made.curve.power != 0) {
        const double power = made.curve.op == Op::Square ? 2 : made.curve.op == Op::Abs ? 1 : made.curve.power;
        size = std::pow(model[made.a].size, power);
    }
    if (range.magnitude() > 0) size = std::clamp(size, std::min(range.least_magnitude(), 1e100), range.magnitude());
    return size > 1e-100 && size < 1e100 ? size : 1;
}

}  // namespace

Form& Form::operator+=(const Form& other) {
    shares.insert(shares.end(), other.shares.begin(), other.shares.end());
    constant = constant + other.constant;
    return *this;
}

Form& Form::operator*=(Interval factor) {
    for (Share& share : shares) share.coefficient = factor * share.coefficient;
    constant = factor * constant;
    return *this;
}

Form& Form::collect() {
    std::stable_sort(shares.begin(), shares.end(),
                     [](const Share& a, const Share& b) { return a.quantity < b.quantity; });
    std::vector<Share> joined;
    for (const Share& share : shares) {
        if (!joined.empty() && joined.back().quantity == share.quantity)
            joined.back().coefficient = joined.back().coefficient + share.coefficient;
        else joined.push_back(share);
        if (joined.back().coefficient.is_zero()) joined.pop_back();
    }
    shares = std::move(joined);
    return *this;
}

Index Algebra::make(Quantity made) {
    Key key{static_cast<double>(made.kind),
            1.0 * made.a,
            1.0 * made.b,
            static_cast<double>(made.curve.op),
            made.curve.power,
            made.constant.low,
            made.constant.high};
    for (const auto& [quantity, coefficient] : made.shares)
        key.insert(key.end(), {1.0 * quantity, coefficient.low, coefficient.high});
    if (!std::all_of(key.begin(), key.end(), [](double number) { return std::isfinite(number); }))
        throw NoRelaxation("a constant that is not finite");
    const auto [place, is_new] = known_.emplace(std::move(key), model_.size());
    if (!is_new) return place->second;
    if (model_.size() >= kMostQuantities + model_.variables) throw NoRelaxation("so many terms");
    model_.quantities.push_back(std::move(made));
    const Interval range = model_.image_of(place->second, model_.whole);
    model_.whole.push_back(range.empty() ? Interval{} : range);  // propagation will find the contradiction
    model_.quantities.back().size = usual_size(model_, model_.quantities.back(), model_.whole.back());
    powers_.emplace_back();
    return place->second;
}

Index Algebra::linear(const Form& form) {
    Quantity made;
    made.kind = Kind::Linear, made.shares = form.shares, made.constant = form.constant;
    made.whole =
        is_whole(form.constant) && std::all_of(form.shares.begin(), form.shares.end(), [&](const Share& share) {
            return model_[share.quantity].whole && is_whole(share.coefficient);
        });
    return make(std::move(made));
}

Index Algebra::quantity(const Form& form) {
    const bool is_itself =
        form.is_multiple() && form.shares[0].coefficient.is_point() && form.shares[0].coefficient.low == 1;
    return is_itself ? form.shares[0].quantity : linear(form);
}

Index Algebra::made_curve(Curve shape, Index a) {
    Quantity made;
    made.kind = Kind::Curve, made.a = a, made.curve = shape;
    made.whole = model_[a].whole && (shape.op == Op::Square || shape.op == Op::Abs ||
                                     (shape.op == Op::Power && shape.power > 0 && is_whole(point(shape.power))));
    return make(std::move(made));
}

Index Algebra::made_pair(Kind kind, Index a, Index b) {
    Quantity made;
    made.kind = kind, made.a = a, made.b = b;
    if (kind == Kind::Product && a > b) std::swap(made.a, made.b);
    made.whole = kind == Kind::Product && model_[a].whole && model_[b].whole;
    return make(std::move(made));
}

Algebra::Powers Algebra::powers_of(Index quantity) const {
    return powers_[quantity].empty() ? Powers{{quantity, 1.0}} : powers_[quantity];
}

Index Algebra::remembered(Index quantity, const Powers& powers) {
    if (powers.size() <= kMostPowers && powers_[quantity].empty() && !powers.count(quantity)) {
        powers_[quantity] = powers;
        monomials_.emplace(powers, quantity);
    }
    return quantity;
}

Index Algebra::raised(Index base, double exponent) {
    const Interval range = model_.whole[base];
    if (exponent == 1 || (exponent > 0 && model_[base].whole && range.low >= 0 && range.high <= 1)) return base;
    const Index made = made_curve(exponent == 2 ? Curve{Op::Square} : Curve{Op::Power, exponent}, base);
    return remembered(made, {{base, exponent}});
}

// The quantity for a product of powers, or kNone for an empty one.
Index Algebra::monomial(const Powers& powers) {
    if (powers.size() == 1) return raised(powers.begin()->first, powers.begin()->second);
    Index above = kNone, below = kNone;
    Powers left = powers;
    for (const auto& [base, exponent] : powers) {
        const Quantity& factor = model_[base];
        if (factor.kind != Kind::Curve || factor.curve.op != Op::Log || factor.curve.power != 0 || exponent != 1)
            continue;
        const Index argument = factor.a;
        if (const auto own = left.find(argument); own != left.end() && own->second == 1 && left.count(base)) {
            left.erase(argument), left.erase(base);
            left[made_curve({Op::Log, 1}, argument)] += 1;
        }
    }
    for (const auto& [base, exponent] : left) {
        Index& part = exponent > 0 ? above : below;
        const Index factor = raised(base, std::abs(exponent));
        part = part == kNone ? factor : made_pair(Kind::Product, part, factor);
    }
    if (below == kNone) return above == kNone ? kNone : remembered(above, powers);
    return remembered(above == kNone ? made_curve({Op::Power, -1}, below) : made_pair(Kind::Quotient, above, below),
                      powers);
}

// Multiplies by b ^ exponent, where that is 1 or -1. False if an exponent would be rounded.
bool Algebra::merge(Powers& powers, Index b, double exponent, bool& simpler) const {
    for (const auto& [base, own] : powers_of(b)) {
        const auto [place, is_new] = powers.emplace(base, 0.0);
        const Interval sum = point(place->second) + point(exponent * own);
        if (!sum.is_point()) return false;
        simpler |= !is_new;
        if (sum.low == 0) powers.erase(place);
        else place->second = sum.low;
    }
    for (const auto& [base, own] : powers) {
        const Quantity& factor = model_[base];
        simpler |= factor.kind == Kind::Curve && factor.curve.op == Op::Log && factor.curve.power == 0 && own == 1 &&
                   powers.count(factor.a) && powers.at(factor.a) == 1;
    }
    return true;
}

// kNone if all cancels. The result is defined wherever its factors are, and equal to their product there.
Index Algebra::times(Index a, Index b, double exponent_of_b) {
    Powers powers = powers_of(a);
    bool simpler = false;
    const Kind kind = exponent_of_b > 0 ? Kind::Product : Kind::Quotient;
    if (!merge(powers, b, exponent_of_b, simpler)) return made_pair(kind, a, b);
    if (const auto found = monomials_.find(powers); found != monomials_.end()) return found->second;
    if (simpler) return monomial(powers);
    for (const auto& [one, other] : {std::pair{a, b}, std::pair{b, a}})
        if (const Quantity& factor = model_[other]; kind == Kind::Product && factor.kind == Kind::Curve &&
                                                    factor.curve.op == Op::Power && factor.curve.power == -1)
            return remembered(made_pair(Kind::Quotient, one, factor.a), powers);
    return remembered(made_pair(kind, a, b), powers);
}

Share Algebra::as_multiple(const Form& form) {
    if (form.is_multiple() && is_sure(form.shares[0].coefficient)) return form.shares[0];
    return {linear(form), point(1)};
}

bool Algebra::has_only_variables(const Form& form) const {
    return std::all_of(form.shares.begin(), form.shares.end(),
                       [&](const Share& share) { return share.quantity < model_.variables; });
}

Interval Algebra::range(const Form& form) const {
    Interval total = form.constant;
    for (const auto& [quantity, coefficient] : form.shares) total = total + coefficient * model_.whole[quantity];
    return total;
}

void Algebra::add_identity(Form form) {
    if (form.collect().is_constant()) return;
    const Index made = linear(form);
    model_.quantities[made].is_limited = true;
    model_.whole[made] = point(0);
}

Form Algebra::product(const Form& a, const Form& b) {
    if (a.is_constant()) return (Form(b) *= a.constant).collect();
    if (b.is_constant()) return product(b, a);
    const auto of = [&](Share one, Share other) {
        const Index made = times(one.quantity, other.quantity, 1);
        return (made == kNone ? Form::number(point(1)) : Form::of(made)) *= one.coefficient * other.coefficient;
    };
    const auto as_written = [&] {
        const Share first = as_multiple(a);
        return of(first, as_multiple(b));
    };
    const auto same = [](const Share& one, const Share& other) {
        return one.quantity == other.quantity && one.coefficient == other.coefficient;
    };
    const std::size_t products = a.shares.size() * b.shares.size();
    const bool is_square = a.constant == b.constant &&
                           std::equal(a.shares.begin(), a.shares.end(), b.shares.begin(), b.shares.end(), same);
    const bool is_bilinear = has_only_variables(a) && has_only_variables(b);
    const bool is_multiple = a.is_multiple() && b.is_multiple();
    if (is_square || is_multiple || !is_bilinear || products > kMostExpanded) return as_written();
    // Multiplied out, it shares its products with the rest of the model. As written, it knows the sums' ranges.
    Form expanded = Form(a) *= b.constant;
    expanded += Form{b.shares, point(0)} *= a.constant;
    for (const Share& one : a.shares)
        for (const Share& other : b.shares) expanded += of(one, other);
    expanded.collect();
    if (products > 1 || a.shares[0].quantity == b.shares[0].quantity)
        add_identity((as_written() *= point(-1)) += expanded);
    return expanded;
}

Form Algebra::quotient(const Form& a, const Form& b) {
    if (b.is_constant() && !is_sure(b.constant)) throw NoRelaxation("a division by 0");
    if (b.is_constant()) return Form(a) *= image(Op::Divide, point(1), b.constant);
    if (a.is_constant()) return (power(b, -1) *= a.constant).collect();
    const Share above = as_multiple(a), below = as_multiple(b);
    const Index made = times(above.quantity, below.quantity, -1);
    return (made == kNone ? Form::number(point(1)) : Form::of(made)) *=
           image(Op::Divide, above.coefficient, below.coefficient);
}

Form Algebra::power(const Form& base, double exponent) {
    if (exponent == 0) return Form::number(point(1));
    if (exponent == 1) return base;
    if (base.is_constant()) return curve({Op::Power, exponent}, base);
    const bool whole = is_whole(point(exponent));
    Share inner = as_multiple(base);
    if (!whole && inner.coefficient.low < 0) inner = {linear(base), point(1)};
    const Interval factor =
        exponent == 2 ? inner.coefficient * inner.coefficient : image(Op::Power, inner.coefficient, point(exponent));
    const Interval exact = inner.coefficient == point(1) ? point(1) : factor;
    if (const Powers powers = powers_of(inner.quantity); powers.size() == 1) {
        const auto [root, own] = *powers.begin();
        const Interval both = point(own) * point(exponent);
        if (both.is_point() && (whole || model_.whole[root].low >= 0)) return Form::of(raised(root, both.low)) *= exact;
    }
    return Form::of(raised(inner.quantity, exponent)) *= exact;
}

// Of a product of positive factors, it is the sum of theirs, which other terms may share.
Form Algebra::logarithm(const Form& a) {
    if (!a.is_multiple() || !(a.shares[0].coefficient.low > 0)) return curve({Op::Log}, a);
    const auto [inner, coefficient] = a.shares[0];
    Powers powers = powers_of(inner);
    if (!std::all_of(powers.begin(), powers.end(), [&](const auto& each) { return model_.whole[each.first].low > 0; }))
        powers = {{inner, 1.0}};
    Form sum = Form::number(coefficient == point(1) ? point(0) : values_of({Op::Log}, coefficient));
    for (const auto& [base, exponent] : powers) sum += Form::of(made_curve({Op::Log}, base)) *= point(exponent);
    return sum.collect();
}

Form Algebra::curve(Curve shape, const Form& a) {
    if (!a.is_constant()) return Form::of(made_curve(shape, quantity(a)));
    const Interval value = values_of(shape, a.constant);
    if (value.empty()) throw NoRelaxation("a constant that is undefined");
    return Form::number(value);
}

}  // namespace nlsolver
