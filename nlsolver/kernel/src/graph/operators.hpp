// The operators of an expression, and their values.
//
// A new operator needs a value and a name here, an opcode in expression_reader.hpp, derivatives in symbolic.cpp, and a
// line in tests/kernel/nl_files.py. Rules in interval.cpp and a vector loop in lanes.cpp are optional.
#pragma once

#include <cstdint>
#include <limits>

namespace nlsolver {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kUndefined = std::numeric_limits<double>::quiet_NaN();

// clang-format off
enum class Op : std::uint8_t {
    Variable, Constant, Sum,
    Call,  // of an imported function
    // One operand.
    Negate, Square, Abs, Sqrt, Exp, Log, Log10, Sin, Cos, Tan, Sinh, Cosh, Tanh, Asin, Acos, Atan, Asinh, Acosh, Atanh,
    Logistic,
    Vanish,  // 0, but with the slope of its operand: see least_squares.hpp
    Floor, Ceil, Not,
    // Two operands.
    Add, Subtract, Multiply, Divide, Power, SignedPower, Atan2, Remainder,
    StrongProduct,     // a * b, but 0 if either is 0, even if the other is not finite
    Min, Max, Excess,  // Excess is max(a - b, 0)
    When, Unless,      // b if the condition a holds (fails), else 0: the two halves of an `if`
    Less, LessEqual, Equal, NotEqual, And, Or, Iff, Quotient, Precision, Round, Truncate,
};
// clang-format on

constexpr bool is_unary(Op op) { return op >= Op::Negate && op <= Op::Not; }
constexpr bool is_binary(Op op) { return op >= Op::Add; }

// Whether the operator can discard an operand, which may then be undefined or have no derivative.
constexpr bool is_selection(Op op) { return op >= Op::Min && op <= Op::Unless; }

inline double finite_or_undefined(double value) { return value - value == 0 ? value : kUndefined; }
inline double strong_product(double a, double b) { return ((a == 0) | (b == 0)) ? 0 : a * b; }

// NaN on a domain error, a pole or a function's overflow, so that no later operator can hide it.
double apply(Op op, double a, double b);

// The operator as a modeller writes it.
const char* name_of(Op op);

}  // namespace nlsolver
