#include "graph/operators.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>

#include "graph/elementary.hpp"

namespace nlsolver {
namespace {

double one_lane(void (*function)(double*, const double*, Index), double x) {
    double result;
    function(&result, &x, 1);
    return result;
}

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

}  // namespace

double apply(Op op, double a, double b) {
    switch (op) {
        case Op::Negate: return -a;
        case Op::Square: return a * a;
        case Op::Abs: return std::abs(a);
        case Op::Sqrt: return std::sqrt(a);
        case Op::Exp: return one_lane(exp_lanes, a);
        case Op::Log: return one_lane(log_lanes, a);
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
        case Op::Vanish: return a - a;
        case Op::Floor: return std::floor(a);
        case Op::Ceil: return std::ceil(a);
        case Op::Not: return std::isnan(a) ? a : a == 0;
        case Op::Add: return a + b;
        case Op::Subtract: return a - b;
        case Op::Multiply: return a * b;
        case Op::Divide: return finite_or_undefined(a / b);
        case Op::StrongProduct: return strong_product(a, b);
        case Op::Power: return power(a, b);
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

const char* name_of(Op op) {
    // clang-format off
    static constexpr const char* names[] = {
        "variable", "constant", "sum", "call",
        "-", "^", "abs", "sqrt", "exp", "log", "log10", "sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos",
        "atan", "asinh", "acosh", "atanh", "logistic", "vanish", "floor", "ceil", "not",
        "+", "-", "*", "/", "^", "signpow", "atan2", "mod", "*", "min", "max", "less", "if", "if",
        "<", "<=", "==", "!=", "and", "or", "<==>", "div", "precision", "round", "trunc",
    };
    // clang-format on
    static_assert(sizeof names / sizeof *names == static_cast<int>(Op::Truncate) + 1);
    return names[static_cast<int>(op)];
}

}  // namespace nlsolver
