#include "graph/elementary.hpp"

#include <cstring>

#include "graph/dispatch.hpp"
#include "graph/operators.hpp"

namespace nlsolver {
namespace {

// ln 2 in two parts. The first has 32 bits, so its product with an exponent is exact.
constexpr double kLn2High = 0x1.62e42feep-1, kLn2Low = 0x1.a39ef35793c76p-33;

template <class To, class From>
To bits_as(From value) {
    To result;
    std::memcpy(&result, &value, sizeof result);
    return result;
}

// The coefficients run from the highest power down.
template <class... Lower>
double polynomial(double x, double highest, Lower... lower) {
    ((highest = highest * x + lower), ...);
    return highest;
}

// Adding this rounds a number to an integer, which is then in the low bits.
constexpr double kIntegerShift = 0x1.8p52;

double power_of_two(double integer) {
    return bits_as<double>((bits_as<std::uint64_t>(integer + kIntegerShift) + 1023) << 52);
}

// exp(x) = 2^k exp(r) with |r| <= ln(2) / 2, and exp(r) by its Taylor series.
double exp_of(double x) {
    x = x < -750 ? -750 : x > 750 ? 750 : x;
    const double k = (x * 1.4426950408889634 + kIntegerShift) - kIntegerShift;
    const double high = x - k * kLn2High, low = k * kLn2Low, r = high - low;
    const double series = polynomial(r, 1 / 6227020800.0, 1 / 479001600.0, 1 / 39916800.0, 1 / 3628800.0, 1 / 362880.0,
                                     1 / 40320.0, 1 / 5040.0, 1 / 720.0, 1 / 120.0, 1 / 24.0, 1 / 6.0, 1 / 2.0);
    const double half = (0.5 * k + kIntegerShift) - kIntegerShift;  // 2^k itself may be out of range
    return finite_or_undefined((1 + (high + (r * r * series - low))) * power_of_two(half) * power_of_two(k - half));
}

// log(x) = k ln(2) + log(1 + f) with sqrt(1/2) <= 1 + f < sqrt(2), and log(1 + f) = 2 atanh(s) with s = f / (2 + f).
double log_of(double x) {
    constexpr std::uint64_t one = 0x3ff0000000000000, root_of_half = 0x3fe6a09e667f3bcd, fraction = 0x000fffffffffffff;
    const bool subnormal = x < 0x1p-1022;
    const std::uint64_t bits = bits_as<std::uint64_t>(x * (subnormal ? 0x1p54 : 1)) + (one - root_of_half);
    const double biased = bits_as<double>(bits >> 52 | bits_as<std::uint64_t>(0x1p52)) - 0x1p52;
    const double k = biased - (subnormal ? 1023.0 + 54 : 1023.0);
    const double f = bits_as<double>((bits & fraction) + root_of_half) - 1, s = f / (2 + f), z = s * s;
    const double series = z * polynomial(z, 2 / 21.0, 2 / 19.0, 2 / 17.0, 2 / 15.0, 2 / 13.0, 2 / 11.0, 2 / 9.0,
                                         2 / 7.0, 2 / 5.0, 2 / 3.0);
    const double half_square = 0.5 * f * f;
    const double result = k * kLn2High + (f - (half_square - (s * (half_square + series) + k * kLn2Low)));
    return ((x > 0) & (x < kInfinity)) ? result : kUndefined;
}

}  // namespace

// AVX-512 lowers the clock of some processors for a while, so it is kept for these two loops, which gain most.
ALSO_FOR("avx512f", "avx2")
void exp_lanes(double* __restrict result, const double* __restrict x, Index lanes) {
    for (Index k = 0; k < lanes; ++k) result[k] = exp_of(x[k]);
}

ALSO_FOR("avx512f", "avx2")
void log_lanes(double* __restrict result, const double* __restrict x, Index lanes) {
    for (Index k = 0; k < lanes; ++k) result[k] = log_of(x[k]);
}

}  // namespace nlsolver
