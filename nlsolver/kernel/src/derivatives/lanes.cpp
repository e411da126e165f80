#include "derivatives/lanes.hpp"

#include <algorithm>
#include <cmath>

#include "graph/dispatch.hpp"
#include "graph/elementary.hpp"

namespace nlsolver {
namespace {

template <class Function>
void map(double* __restrict result, const double* __restrict a, const double* __restrict b, Index lanes, Function f) {
    for (Index k = 0; k < lanes; ++k) result[k] = f(a[k], b[k]);
}

}  // namespace

ALSO_FOR("avx2")
void run_lanes(const std::vector<Instruction>& code, const Frame& frame, Index lanes) {
    for (const Instruction& instruction : code) {
        double* result = frame.column(instruction.result);
        const auto each = [&](auto f) {
            map(result, frame.column(instruction.a), frame.column(instruction.b), lanes, f);
        };
        switch (const Op op = instruction.op) {
            case Op::Negate: each([](double a, double) { return -a; }); break;
            case Op::Square: each([](double a, double) { return a * a; }); break;
            case Op::Vanish: each([](double a, double) { return a - a; }); break;
            case Op::Abs: each([](double a, double) { return std::abs(a); }); break;
            case Op::Sqrt: each([](double a, double) { return std::sqrt(a); }); break;
            case Op::Exp: exp_lanes(result, frame.column(instruction.a), lanes); break;
            case Op::Log: log_lanes(result, frame.column(instruction.a), lanes); break;
            case Op::Add: each([](double a, double b) { return a + b; }); break;
            case Op::Subtract: each([](double a, double b) { return a - b; }); break;
            case Op::Multiply: each([](double a, double b) { return a * b; }); break;
            case Op::Divide: each([](double a, double b) { return finite_or_undefined(a / b); }); break;
            case Op::StrongProduct: each([](double a, double b) { return strong_product(a, b); }); break;
            default: each([op](double a, double b) { return apply(op, a, b); });
        }
    }
}

ALSO_FOR("avx2")
void add_scaled(double* __restrict target, double weight, const double* __restrict source, Index lanes) {
    for (Index k = 0; k < lanes; ++k) target[k] += weight * source[k];
}

ALSO_FOR("avx2")
void sum_lanes(double* target, double constant, Span<const Index> inputs, const double* coefficients,
               const double* columns, Index lanes) {
    constexpr Index width = 32;  // the partial sums stay in registers
    Index first = 0;
    for (; first + width <= lanes; first += width) {
        double sums[width];
        for (double& sum : sums) sum = 0;
        for (Index term = 0; term < inputs.size(); ++term) {
            const double* column = columns + inputs[term] * kLanes + first;
            for (Index k = 0; k < width; ++k) sums[k] += coefficients[term] * column[k];
        }
        for (Index k = 0; k < width; ++k) target[first + k] = sums[k] + constant;
    }
    if (first == lanes) return;
    std::fill(target + first, target + lanes, 0.0);
    for (Index term = 0; term < inputs.size(); ++term)
        add_scaled(target + first, coefficients[term], columns + inputs[term] * kLanes + first, lanes - first);
    for (Index k = first; k < lanes; ++k) target[k] += constant;
}

ALSO_FOR("avx2")
void fill_lanes(double* target, double value, Index lanes) { std::fill_n(target, lanes, value); }

// In blocks of 2 by 2, which compilers turn into whole-vector loads and stores.
void transpose(double* __restrict target, Index target_stride, const double* __restrict source, Index source_stride,
               Index rows, Index columns) {
    const std::ptrdiff_t across = target_stride, down = source_stride;
    for (Index i = 0; i + 1 < rows; i += 2) {
        const double* from = source + i * down;
        double* to = target + i;
        Index j = 0;
        for (; j + 1 < columns; j += 2, from += 2, to += 2 * across) {
            const double a = from[0], b = from[1], c = from[down], d = from[down + 1];
            to[0] = a, to[1] = c, to[across] = b, to[across + 1] = d;
        }
        if (j < columns) to[0] = from[0], to[1] = from[down];
    }
    if (rows % 2)
        for (Index j = 0; j < columns; ++j) target[j * across + rows - 1] = source[(rows - 1) * down + j];
}

}  // namespace nlsolver
