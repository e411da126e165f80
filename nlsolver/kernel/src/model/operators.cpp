#include "operators.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>

namespace nlsolver {
namespace {

constexpr double kLog10OfE = 0.43429448190325182765;

double finite_or_undefined(double value) { return std::isfinite(value) ? value : kUndefined; }

double power(double base, double exponent) {
    return std::isnan(base) || std::isnan(exponent) ? kUndefined : finite_or_undefined(std::pow(base, exponent));
}

// Rounds the exact decimal expansion, as AMPL does. Printing and parsing use the same locale.
double reprinted(const char* format, int digits, double value) {
    char text[700];
    std::snprintf(text, sizeof text, format, digits, value);
    return std::strtod(text, nullptr);
}

int digit_count(double digits) { return static_cast<int>(std::clamp(digits, -308.0, 308.0)); }

double round_to(double value, int decimals) {
    if (decimals >= 0) return reprinted("%.*f", decimals, value);
    const double unit = std::pow(10.0, -decimals);
    return std::nearbyint(value / unit) * unit;
}

double truncate_to(double value, int decimals) {
    const double nearest = round_to(value, decimals);
    if (std::abs(nearest) <= std::abs(value)) return nearest;
    return round_to(nearest - std::copysign(std::pow(10.0, -decimals), value), decimals);
}

// The operators whose result would otherwise hide an undefined operand.
double apply_to_defined(Op op, double a, double b) {
    switch (op) {
        case Op::Min: return a <= b ? a : b;
        case Op::Max: return a >= b ? a : b;
        case Op::Excess: return a < b ? 0 : a - b;
        case Op::Less: return a < b;
        case Op::LessEqual: return a <= b;
        case Op::Equal: return a == b;
        case Op::NotEqual: return a != b;
        case Op::Iff: return (a != 0) == (b != 0);
        case Op::Precision: return b < 1 ? a : reprinted("%.*e", digit_count(b) - 1, a);
        case Op::Round: return round_to(a, digit_count(b));
        default: return truncate_to(a, digit_count(b));
    }
}

// factor * base ^ exponent, which is 0 for a zero factor even at a pole.
double scaled_power(double factor, double base, double exponent) {
    return factor == 0 ? 0 : factor * std::pow(base, exponent);
}

Partials power_partials(Op op, double a, double b, double value) {
    Partials d;
    if (op != Op::ConstantBase) {
        const bool in_range = std::isnormal(value) && std::isnormal(a);
        d.a = in_range ? b * (value / a) : scaled_power(b, a, b - 1);
        d.aa = in_range ? (b - 1) * (d.a / a) : scaled_power(b * (b - 1), a, b - 2);
    }
    if (op != Op::ConstantExponent && !(a == 0 && b > 1)) {
        const double log_a = std::log(a);
        d.b = a == 0 && b > 0 ? 0 : value * log_a;
        d.bb = a == 0 && b > 0 ? 0 : d.b * log_a;
        if (op == Op::Power) d.ab = d.a * log_a + value / a;
    }
    return d;
}

Partials unary(double first, double second) { return {first, 0, second, 0, 0}; }

}  // namespace

Structure structure(Op op) {
    if (is_stepwise(op)) return {false, false, false, false, false};
    switch (op) {
        case Op::Negate:
        case Op::Abs: return {true, false, false, false, false};
        case Op::Add:
        case Op::Subtract:
        case Op::Remainder:
        case Op::Min:
        case Op::Max:
        case Op::Excess: return {true, true, false, false, false};
        case Op::When:
        case Op::Unless: return {false, true, false, false, false};
        case Op::Multiply: return {true, true, false, true, false};
        case Op::Divide: return {true, true, false, true, true};
        case Op::ConstantBase: return {false, true, false, false, true};
        case Op::Power:
        case Op::SignedPower:
        case Op::Atan2: return {true, true, true, true, true};
        default: return {true, false, true, false, false};
    }
}

double apply(Op op, double a, double b) {
    switch (op) {
        case Op::Negate: return -a;
        case Op::Square: return a * a;
        case Op::Abs: return std::abs(a);
        case Op::Sqrt: return std::sqrt(a);
        case Op::Exp: return finite_or_undefined(std::exp(a));
        case Op::Log: return finite_or_undefined(std::log(a));
        case Op::Log10: return finite_or_undefined(std::log10(a));
        case Op::Sin: return std::sin(a);
        case Op::Cos: return std::cos(a);
        case Op::Tan: return std::tan(a);
        case Op::Sinh: return finite_or_undefined(std::sinh(a));
        case Op::Cosh: return finite_or_undefined(std::cosh(a));
        case Op::Tanh: return std::tanh(a);
        case Op::Asin: return std::asin(a);
        case Op::Acos: return std::acos(a);
        case Op::Atan: return std::atan(a);
        case Op::Asinh: return std::asinh(a);
        case Op::Acosh: return std::acosh(a);
        case Op::Atanh: return finite_or_undefined(std::atanh(a));
        case Op::Logistic: return 1 / (1 + std::exp(-a));
        case Op::Floor: return std::floor(a);
        case Op::Ceil: return std::ceil(a);
        case Op::Not: return std::isnan(a) ? a : a == 0;
        case Op::Add: return a + b;
        case Op::Subtract: return a - b;
        case Op::Multiply: return a * b;
        case Op::Divide: return finite_or_undefined(a / b);
        case Op::Power:
        case Op::ConstantExponent:
        case Op::ConstantBase: return power(a, b);
        case Op::SignedPower: return std::copysign(power(std::abs(a), b), a);
        case Op::Atan2: return std::atan2(a, b);
        case Op::Remainder: return std::fmod(a, b);
        case Op::Quotient: return finite_or_undefined(std::trunc(a / b));
        case Op::When: return std::isnan(a) ? a : a != 0 ? b : 0;
        case Op::Unless: return std::isnan(a) ? a : a == 0 ? b : 0;
        case Op::And: return std::isnan(a) ? a : a == 0 ? 0 : std::isnan(b) ? b : b != 0;
        case Op::Or: return std::isnan(a) ? a : a != 0 ? 1 : std::isnan(b) ? b : b != 0;
        default: return std::isnan(a) || std::isnan(b) ? kUndefined : apply_to_defined(op, a, b);
    }
}

Partials differentiate(Op op, double a, double b, double value) {
    switch (op) {
        case Op::Negate: return unary(-1, 0);
        case Op::Square: return unary(2 * a, 2);
        case Op::Abs: return unary(a < 0 ? -1 : 1, 0);
        case Op::Sqrt: return unary(0.5 / value, -0.25 / (value * a));
        case Op::Exp: return unary(value, value);
        case Op::Log: return unary(1 / a, -1 / (a * a));
        case Op::Log10: return unary(kLog10OfE / a, -kLog10OfE / (a * a));
        case Op::Sin: return unary(std::cos(a), -value);
        case Op::Cos: return unary(-std::sin(a), -value);
        case Op::Tan: return unary(1 + value * value, 2 * value * (1 + value * value));
        case Op::Sinh: return unary(std::cosh(a), value);
        case Op::Cosh: return unary(std::sinh(a), value);
        case Op::Tanh: {
            const double sech = 1 / std::cosh(a);
            return unary(sech * sech, -2 * value * sech * sech);
        }
        case Op::Asin:
        case Op::Acos: {
            const double first = (op == Op::Asin ? 1 : -1) / std::sqrt((1 - a) * (1 + a));
            return unary(first, a * first * first * first);
        }
        case Op::Atan: {
            const double first = 1 / (1 + a * a);
            return unary(first, -2 * a * first * first);
        }
        case Op::Asinh:
        case Op::Acosh: {
            const double first = 1 / (op == Op::Asinh ? std::hypot(a, 1.0) : std::sqrt((a - 1) * (a + 1)));
            return unary(first, -a * first * first * first);
        }
        case Op::Atanh: {
            const double first = 1 / ((1 - a) * (1 + a));
            return unary(first, 2 * a * first * first);
        }
        case Op::Logistic: {
            const double complement = 1 / (1 + std::exp(a));
            return unary(value * complement, value * complement * (complement - value));
        }
        case Op::Add: return {1, 1};
        case Op::Subtract: return {1, -1};
        case Op::Multiply: return {b, a, 0, 1, 0};
        case Op::Divide: return {1 / b, -value / b, 0, -1 / (b * b), 2 * value / (b * b)};
        case Op::Power:
        case Op::ConstantExponent:
        case Op::ConstantBase: return power_partials(op, a, b, value);
        case Op::SignedPower: {
            const Partials d = power_partials(Op::Power, std::abs(a), b, std::abs(value));
            const double sign = a < 0 ? -1 : 1;
            return {d.a, sign * d.b, sign * d.aa, d.ab, sign * d.bb};
        }
        case Op::Atan2: {
            const double radius = std::hypot(a, b), da = b / radius / radius, db = -a / radius / radius;
            return {da, db, 2 * da * db, db * db - da * da, -2 * da * db};
        }
        case Op::Remainder: return {1, -std::nearbyint((a - value) / b)};
        case Op::Min: return a <= b ? Partials{1, 0} : Partials{0, 1};
        case Op::Max: return a >= b ? Partials{1, 0} : Partials{0, 1};
        case Op::Excess: return a < b ? Partials{0, 0} : Partials{1, -1};
        case Op::When: return {0, a != 0 ? 1.0 : 0.0};
        case Op::Unless: return {0, a == 0 ? 1.0 : 0.0};
        default: return {};
    }
}

const char* name_of(Op op) {
    // clang-format off
    static constexpr const char* names[] = {
        "variable", "constant", "sum",
        "-", "^", "abs", "sqrt", "exp", "log", "log10", "sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos",
        "atan", "asinh", "acosh", "atanh", "logistic", "floor", "ceil", "not",
        "+", "-", "*", "/", "^", "^", "^", "signpow", "atan2", "mod", "min", "max", "less", "if", "if",
        "<", "<=", "==", "!=", "and", "or", "<==>", "div", "precision", "round", "trunc",
    };
    // clang-format on
    static_assert(sizeof names / sizeof *names == static_cast<int>(Op::Truncate) + 1);
    return names[static_cast<int>(op)];
}

}  // namespace nlsolver
