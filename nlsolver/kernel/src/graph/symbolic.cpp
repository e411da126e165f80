#include "graph/symbolic.hpp"

#include <cmath>
#include <cstring>
#include <utility>

namespace nlsolver {

Formulas::Formulas() : table_(256, kNone) {
    items_.reserve(table_.size() / 2);
    literal(0);
    literal(1);
}

Index& Formulas::place_of(const Item& item) {
    const auto key_of = [](const Item& any) {
        std::uint64_t bits;
        std::memcpy(&bits, &any.literal, sizeof bits);
        return bits + (std::uint64_t(any.op) << 48) + (std::uint64_t(any.a) << 24) + std::uint64_t(any.b);
    };
    const std::uint64_t key = key_of(item);
    for (std::uint64_t probe = (key ^ key >> 32) * 0x9e3779b97f4a7c15 >> 40;; ++probe) {
        Index& id = table_[probe & (table_.size() - 1)];
        if (id == kNone || (items_[id].kind == item.kind && key_of(items_[id]) == key)) return id;
    }
}

Formula Formulas::intern(const Item& item) {
    if (2 * items_.size() >= table_.size()) {
        table_.assign(4 * table_.size(), kNone);
        for (Index id = 0; id < size_of(items_); ++id) place_of(items_[id]) = id;
    }
    Index& id = place_of(item);
    if (id == kNone) {
        id = size_of(items_);
        items_.push_back(item);
    }
    return {this, id};
}

Formula Formulas::literal(double value) { return intern({Kind::Literal, Op::Constant, 0, 0, value == 0 ? 0 : value}); }
Formula Formulas::leaf(Kind kind, Index number) { return intern({kind, Op::Variable, number, 0, 0}); }

Formula Formulas::operation(Op op, Formula a, Formula b) {
    if (op == Op::Add || op == Op::Multiply || op == Op::StrongProduct) {
        if (a.id > b.id) std::swap(a, b);
        if (a.id == kZero) return op == Op::Add ? b : a;
        if (a.id == kOne && op != Op::Add) return b;
    }
    if (op == Op::When && b.id == kZero) return b;
    const Item left = items_[a.id], right = items_[b.id];
    if (left.kind == Kind::Literal) {
        if (right.kind == Kind::Literal) return literal(apply(op, left.literal, right.literal));
        if (op == Op::When) return a.id == kZero ? a : b;
    }
    if (op == Op::Power && right.kind == Kind::Literal && is_simple_exponent(right.literal))
        return expand_power(a, right.literal);
    return intern({Kind::Computed, op, a.id, b.id, 0});
}

Formula Formulas::expand_power(Formula base, double exponent) {
    if (exponent < 0) return operation(Op::Divide, literal(1), expand_power(base, -exponent));
    Formula result = exponent == std::floor(exponent) ? literal(1) : operation(Op::Sqrt, base, base);
    for (int bits = static_cast<int>(exponent); bits > 0; bits /= 2, base = base * base)
        if (bits % 2) result = result * base;
    return result;
}

bool is_simple_exponent(double exponent) {
    return std::abs(exponent) <= 12 && 2 * exponent == std::floor(2 * exponent);
}

Formula operator+(Formula a, Formula b) { return a.owner->operation(Op::Add, a, b); }
Formula operator*(Formula a, Formula b) { return a.owner->operation(Op::Multiply, a, b); }

namespace {

constexpr double kLog10OfE = 0.43429448190325182765;

Formula call(Op op, Formula a, Formula b) { return a.owner->operation(op, a, b); }
Formula call(Op op, Formula a) { return call(op, a, a); }
Formula operator-(Formula a) { return call(Op::Negate, a); }
Formula operator-(Formula a, Formula b) { return call(Op::Subtract, a, b); }
Formula operator/(Formula a, Formula b) { return call(Op::Divide, a, b); }
Formula operator*(double factor, Formula a) { return a.owner->literal(factor) * a; }

Formula sign(Formula a) { return a.owner->literal(1) - 2 * call(Op::Less, a, a.owner->literal(0)); }

Partials power_partials(Formula a, Formula b, Formula value) {
    const Formula one = a.owner->literal(1), lower = call(Op::Power, a, b - one);
    const Formula lowest = call(Op::Power, a, b - 2 * one);
    const Formula log_a = call(Op::When, a, call(Op::Log, a));  // 0 ^ b does not change with b
    return {call(Op::When, b, b * lower), value * log_a, call(Op::When, b * (b - one), b * (b - one) * lowest),
            lower * (one + b * log_a), value * log_a * log_a};
}

}  // namespace

Partials differentiate(Op op, Formula a, Formula b, Formula value) {
    const Formula zero{a.owner, Formulas::kZero}, one{a.owner, Formulas::kOne};
    const auto unary = [&](Formula first, Formula second) { return Partials{first, zero, second, zero, zero}; };
    const auto flat = [&](Formula by_a, Formula by_b) { return Partials{by_a, by_b, zero, zero, zero}; };
    const auto with_cube = [&](Formula first, Formula factor) { return unary(first, factor * first * first * first); };
    const auto with_square = [&](Formula first, Formula factor) { return unary(first, factor * first * first); };
    switch (op) {
        case Op::Negate: return unary(-one, zero);
        case Op::Vanish: return unary(one, zero);
        case Op::Square: return unary(2 * a, 2 * one);
        case Op::Abs: return unary(sign(a), zero);
        case Op::Sqrt: return with_cube(0.5 * one / value, -2 * one);
        case Op::Exp: return unary(value, value);
        case Op::Log: return with_square(one / a, -one);
        case Op::Log10: return with_square(kLog10OfE * one / a, (-1 / kLog10OfE) * one);
        case Op::Sin: return unary(call(Op::Cos, a), -value);
        case Op::Cos: return unary(-call(Op::Sin, a), -value);
        case Op::Tan: return unary(one + value * value, 2 * value * (one + value * value));
        case Op::Sinh: return unary(call(Op::Cosh, a), value);
        case Op::Cosh: return unary(call(Op::Sinh, a), value);
        case Op::Tanh: {
            const Formula tail = call(Op::Logistic, -2 * call(Op::Abs, a));  // 1 - value^2 would cancel
            return unary(4 * tail * (one - tail), -2 * value * (4 * tail * (one - tail)));
        }
        case Op::Asin: return with_cube(one / call(Op::Sqrt, (one - a) * (one + a)), a);
        case Op::Acos: return with_cube(-one / call(Op::Sqrt, (one - a) * (one + a)), a);
        case Op::Atan: return with_square(one / (one + a * a), -2 * a);
        case Op::Asinh: return with_cube(one / call(Op::Sqrt, one + a * a), -a);
        case Op::Acosh: return with_cube(one / call(Op::Sqrt, (a - one) * (a + one)), -a);
        case Op::Atanh: return with_square(one / ((one - a) * (one + a)), 2 * a);
        case Op::Logistic: {
            const Formula complement = call(Op::Logistic, -a);
            return unary(value * complement, value * complement * (complement - value));
        }
        case Op::Add: return flat(one, one);
        case Op::Subtract: return flat(one, -one);
        case Op::Multiply: return {b, a, zero, one, zero};
        case Op::Divide: {
            const Formula by_a = one / b, by_b = -(value * by_a);
            return {by_a, by_b, zero, -(by_a * by_a), -2 * by_a * by_b};
        }
        case Op::Power: return power_partials(a, b, value);
        case Op::SignedPower: {
            const Partials d = power_partials(call(Op::Abs, a), b, call(Op::Abs, value));
            return {d.a, sign(a) * d.b, sign(a) * d.aa, d.ab, sign(a) * d.bb};
        }
        case Op::Atan2: {
            const Formula by_a = b / (a * a + b * b), by_b = -a / (a * a + b * b);
            return {by_a, by_b, 2 * by_a * by_b, by_b * by_b - by_a * by_a, -2 * by_a * by_b};
        }
        case Op::Remainder: return flat(one, -call(Op::Floor, (a - value) / b + 0.5 * one));
        // At a tie the first operand is taken, as AMPL's library does.
        case Op::Min: return flat(call(Op::LessEqual, a, b), call(Op::Less, b, a));
        case Op::Max: return flat(call(Op::LessEqual, b, a), call(Op::Less, a, b));
        case Op::Excess: return flat(call(Op::LessEqual, b, a), -call(Op::LessEqual, b, a));
        case Op::When: return flat(zero, call(Op::NotEqual, a, zero));
        case Op::Unless: return flat(zero, call(Op::Equal, a, zero));
        default: return flat(zero, zero);
    }
}

}  // namespace nlsolver
