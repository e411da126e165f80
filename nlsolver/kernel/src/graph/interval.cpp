#include "graph/interval.hpp"

#include <cmath>

namespace nlsolver {
namespace {

constexpr double kLargest = std::numeric_limits<double>::max(), kSmallest = std::numeric_limits<double>::min();
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
constexpr double kPi = 3.14159265358979323846;
constexpr Interval kAll, kNonNegative{0, kInfinity}, kUnit{-1, 1}, kTruth{0, 1}, kZero{0, 0}, kOne{1, 1};

// At least `units` units in the last place lower. An overflow to +inf becomes the largest number.
double below(double value, double units = 1) {
    if (std::isnan(value)) return -kInfinity;
    value = std::min(value, kLargest);
    return value - std::max(std::abs(value) * (units * kEpsilon), kSmallest);
}

double above(double value, double units = 1) { return -below(-value, units); }

double product_down(double a, double b) {
    if (a == 0 || b == 0) return 0;
    const double product = a * b;
    if (std::abs(a) == 1 || std::abs(b) == 1) return product;
    if (std::abs(product) > 1e-290 && std::isfinite(product) && std::fma(a, b, -product) >= 0) return product;
    return (a > 0) == (b > 0) ? std::max(below(product), 0.0) : below(product);
}

// For b >= 0, where 0 stands for a limit from above.
double quotient_down(double a, double b) {
    if (a == 0 || (b == kInfinity && a > 0)) return 0;
    const double quotient = a / std::abs(b);
    if (std::abs(a) > 1e-290 && std::isfinite(quotient) && std::fma(quotient, b, -a) <= 0) return quotient;
    return a > 0 ? std::max(below(quotient), 0.0) : below(quotient);
}

// a / b over the positive part of b.
Interval divide_by_positive(Interval a, Interval b) {
    if (b.high <= 0) return kEmpty;
    const double least = std::max(b.low, 0.0);
    return {quotient_down(a.low, a.low < 0 ? least : b.high), -quotient_down(-a.high, a.high > 0 ? least : b.high)};
}

// The part of `within` that a / b can reach.
Interval divide(Interval a, Interval b, Interval within = kAll) {
    return hull(intersection(within, divide_by_positive(a, b)), intersection(within, divide_by_positive(-a, -b)));
}

Interval magnitude(Interval a) { return {a.least_magnitude(), a.magnitude()}; }

// The part of a whose positive members lie in `positive`, and whose negative members have magnitudes in `negative`.
Interval with_magnitudes(Interval a, Interval positive, Interval negative) {
    return hull(intersection(a, positive), intersection(a, -negative));
}

// The image of the part of a in `domain` under an increasing function of the C library, which errs by a few units.
Interval increasing(double (*function)(double), Interval a, Interval domain = kAll, Interval range = kAll) {
    a = intersection(a, domain);
    return a.empty() ? kEmpty : intersection(range, {below(function(a.low), 8), above(function(a.high), 8)});
}

#define LIBRARY(name) [](double x) { return std::name(x); }

Interval exp_of(Interval a) { return increasing(LIBRARY(exp), a, kAll, kNonNegative); }
Interval log_of(Interval a) { return increasing(LIBRARY(log), a, kNonNegative); }
Interval sqrt_of(Interval a) { return increasing(LIBRARY(sqrt), a, kNonNegative, kNonNegative); }
Interval sinh_of(Interval a) { return increasing(LIBRARY(sinh), a); }
Interval asinh_of(Interval a) { return increasing(LIBRARY(asinh), a); }
Interval cosh_of(Interval a) { return increasing(LIBRARY(cosh), magnitude(a), kAll, {1, kInfinity}); }
Interval acosh_of(Interval a) { return increasing(LIBRARY(acosh), a, {1, kInfinity}, kNonNegative); }
Interval tanh_of(Interval a) { return increasing(LIBRARY(tanh), a, kAll, kUnit); }
Interval atanh_of(Interval a) { return increasing(LIBRARY(atanh), a, kUnit); }
Interval square_of(Interval a) { return magnitude(a) * magnitude(a); }

// Whether a may hold phase + k * period for an integer k.
bool meets(Interval a, double phase, double period) {
    const double slack = 1e-12 * (1 + magnitude(a).high);
    return !(slack < 1) || std::ceil((a.low - phase) / period - slack) <= (a.high - phase) / period + slack;
}

// A sine wave with a peak at `peak`.
Interval wave(double (*function)(double), Interval a, double peak) {
    const double first = function(a.low), last = function(a.high);
    return intersection(kUnit, {meets(a, peak + kPi, 2 * kPi) ? -1 : below(std::min(first, last), 8),
                                meets(a, peak, 2 * kPi) ? 1 : above(std::max(first, last), 8)});
}

Interval tan_of(Interval a) { return meets(a, kPi / 2, kPi) ? kAll : increasing(LIBRARY(tan), a); }

// a ^ exponent over the part of a that is not negative. The slack allows for an exponent that is a rounded reciprocal.
Interval positive_power(Interval a, double exponent) {
    a = intersection(a, kNonNegative);
    if (a.empty()) return kEmpty;
    if (!std::isfinite(exponent) || exponent == 0) return kNonNegative;
    const double first = std::pow(std::abs(a.low), exponent), last = std::pow(std::abs(a.high), exponent);
    return intersection(kNonNegative, {below(std::min(first, last), 1024), above(std::max(first, last), 1024)});
}

// The sign of a ^ exponent for a negative a, or 0 if it is undefined.
int sign_for_negative_base(double exponent) {
    return exponent != std::floor(exponent) ? 0 : std::abs(std::fmod(exponent, 2)) == 1 ? -1 : 1;
}

Interval power_of(Interval a, Interval b) {
    if (!b.is_point()) return a.low > 0 ? exp_of(b * log_of(a)) : a.low == 0 ? kNonNegative : kAll;
    const int sign = sign_for_negative_base(b.low);
    // 0 belongs to the side from which the range reaches it, since a pole has another sign on each.
    const Interval of_negative = sign == 0 || a.low >= 0 ? kEmpty : positive_power(-a, b.low);
    const Interval of_positive = sign != 0 && a.low < 0 && a.high <= 0 ? kEmpty : positive_power(a, b.low);
    return hull(of_positive, sign < 0 ? -of_negative : of_negative);
}

void narrow_power(Interval result, Interval& a, Interval& b) {
    if (b.is_point() && b.low != 0 && std::isfinite(b.low)) {
        const int sign = sign_for_negative_base(b.low);
        a = with_magnitudes(a, positive_power(result, 1 / b.low),
                            sign == 0 ? kEmpty : positive_power(sign < 0 ? -result : result, 1 / b.low));
    } else if (a.low > 0) {
        b = log_of(result).empty() ? kEmpty : solve_product(b, log_of(a), log_of(result));
    }
}

}  // namespace

double sum_down(double a, double b) {
    const double sum = a + b, from_b = sum - a, error = (a - (sum - from_b)) + (b - from_b);
    return error >= 0 ? sum : below(sum);
}

double sum_up(double a, double b) { return -sum_down(-a, -b); }

Interval operator+(Interval a, Interval b) { return {sum_down(a.low, b.low), sum_up(a.high, b.high)}; }
Interval operator-(Interval a) { return {-a.high, -a.low}; }

Interval operator*(Interval a, Interval b) {
    const auto least = [](Interval x, Interval y) {
        if (x.low >= 0) return product_down(y.low < 0 ? x.high : x.low, y.low);
        if (x.high <= 0) return product_down(y.high > 0 ? x.low : x.high, y.high);
        return std::min(product_down(x.low, y.high), product_down(x.high, y.low));
    };
    return {least(a, b), -least(-a, b)};
}

Interval solve_product(Interval factor, Interval other, Interval product) {
    return other.contains(0) && product.contains(0) ? factor : divide(product, other, factor);
}

Interval image(Op op, Interval a, Interval b) {
    if (op == Op::When) return a.low == 0 && a.high == 0 ? kZero : a.contains(0) ? hull(b, kZero) : b;
    if (op == Op::Unless) return a.low == 0 && a.high == 0 ? b : a.contains(0) ? hull(b, kZero) : kZero;
    if (op == Op::And || op == Op::Or) return kTruth;
    if (a.empty() || b.empty()) return kEmpty;
    switch (op) {
        case Op::Negate: return -a;
        case Op::Square: return square_of(a);
        case Op::Abs: return magnitude(a);
        case Op::Sqrt: return sqrt_of(a);
        case Op::Exp: return exp_of(a);
        case Op::Log: return log_of(a);
        case Op::Log10: return increasing(LIBRARY(log10), a, kNonNegative);
        case Op::Sin: return wave(LIBRARY(sin), a, kPi / 2);
        case Op::Cos: return wave(LIBRARY(cos), a, 0);
        case Op::Tan: return tan_of(a);
        case Op::Sinh: return sinh_of(a);
        case Op::Cosh: return cosh_of(a);
        case Op::Tanh: return tanh_of(a);
        case Op::Asin: return increasing(LIBRARY(asin), a, kUnit);
        case Op::Acos: return increasing([](double x) { return std::acos(-x); }, -a, kUnit, kNonNegative);
        case Op::Atan: return increasing(LIBRARY(atan), a);
        case Op::Asinh: return asinh_of(a);
        case Op::Acosh: return acosh_of(a);
        case Op::Atanh: return atanh_of(a);
        case Op::Logistic: return divide(kOne, kOne + exp_of(-a));
        // A rounding error in the operand can move these by a whole step.
        case Op::Floor: return {std::floor(below(a.low, 8)), std::floor(above(a.high, 8))};
        case Op::Ceil: return {std::ceil(below(a.low, 8)), std::ceil(above(a.high, 8))};
        case Op::Add: return a + b;
        case Op::Subtract: return a + -b;
        case Op::Multiply: return a * b;
        case Op::Divide: return divide(a, b);
        case Op::Power: return power_of(a, b);
        case Op::SignedPower: return b.is_point() ? hull(positive_power(a, b.low), -positive_power(-a, b.low)) : kAll;
        case Op::Atan2: return {below(-kPi), above(kPi)};
        case Op::Remainder: return intersection(hull(a, kZero), {-magnitude(b).high, magnitude(b).high});
        case Op::Min: return {std::min(a.low, b.low), std::min(a.high, b.high)};
        case Op::Max: return {std::max(a.low, b.low), std::max(a.high, b.high)};
        case Op::Excess: return image(Op::Max, a + -b, kZero);
        case Op::Not:
        case Op::Less:
        case Op::LessEqual:
        case Op::Equal:
        case Op::NotEqual:
        case Op::Iff: return kTruth;
        default: return kAll;
    }
}

void narrow(Op op, Interval result, Interval& a, Interval& b) {
    const auto keep = [](Interval& operand, Interval allowed) { operand = intersection(operand, allowed); };
    switch (op) {
        case Op::Negate: return keep(a, -result);
        case Op::Square: return keep(a, with_magnitudes(a, sqrt_of(result), sqrt_of(result)));
        case Op::Abs: return keep(a, with_magnitudes(a, result, result));
        case Op::Sqrt: return keep(a, square_of(result));
        case Op::Exp: return keep(a, log_of(result));
        case Op::Log: return keep(a, exp_of(result));
        case Op::Log10: return keep(a, exp_of(result * log_of({10, 10})));
        case Op::Sinh: return keep(a, asinh_of(result));
        case Op::Cosh: return keep(a, with_magnitudes(a, acosh_of(result), acosh_of(result)));
        case Op::Tanh: return keep(a, atanh_of(result));
        case Op::Asin: return keep(a, image(Op::Sin, result, result));
        case Op::Acos: return keep(a, image(Op::Cos, result, result));
        case Op::Atan: return keep(a, tan_of(result));
        case Op::Asinh: return keep(a, sinh_of(result));
        case Op::Acosh: return keep(a, cosh_of(result));
        case Op::Atanh: return keep(a, tanh_of(result));
        case Op::Logistic: return keep(a, log_of(result) + -log_of(kOne + -result));
        case Op::Floor: return keep(a, result + kTruth);
        case Op::Ceil: return keep(a, result + -kTruth);
        case Op::Add: return keep(a, result + -b), keep(b, result + -a);
        case Op::Subtract: return keep(a, result + b), keep(b, a + -result);
        case Op::Multiply: return keep(b, solve_product(b, a, result)), keep(a, solve_product(a, b, result));
        case Op::Divide: return keep(a, result * b), keep(b, solve_product(b, result, a));
        case Op::Power: return narrow_power(result, a, b);
        case Op::SignedPower:
            if (b.is_point())
                a = with_magnitudes(a, positive_power(result, 1 / b.low), positive_power(-result, 1 / b.low));
            return;
        case Op::Min: return keep(a, {result.low, kInfinity}), keep(b, {result.low, kInfinity});
        case Op::Max: return keep(a, {-kInfinity, result.high}), keep(b, {-kInfinity, result.high});
        case Op::Excess: return narrow(Op::Subtract, {result.low > 0 ? result.low : -kInfinity, result.high}, a, b);
        default: return;
    }
}

}  // namespace nlsolver
