// A shape is a small expression with its variables and constants left open. It is differentiated once, into
// straight-line code that serves every element of that shape.
#pragma once

#include <array>
#include <string>

#include "graph/imported.hpp"
#include "graph/indices.hpp"
#include "graph/operators.hpp"

namespace nlsolver {

inline constexpr int kMostInputs = 12;

// An expression in postfix order, a byte for each operator. The leaves are marked by these.
using ShapeKey = std::string;
inline constexpr char kInputMark = static_cast<char>(Op::Variable);      // followed by the input's number
inline constexpr char kParameterMark = static_cast<char>(Op::Constant);  // numbered in order of appearance
inline constexpr char kExponentMark = static_cast<char>(Op::Sum);        // followed by twice a simple exponent

// Stored columns outlive a stage, and scratch columns do not. Literals are numbered across all shapes.
enum class Place : std::uint8_t { Parameter, Literal, Stored, Scratch, Value, Input };

struct Operand {
    Place place;
    std::uint16_t column;
};

struct Instruction {
    Op op;
    Operand result, a, b;
};

// Each stage needs those before it.
enum Stage : int { kValues, kFirstDerivatives, kSecondDerivatives, kStages };

struct Shape {
    struct Code {
        std::vector<Instruction> instructions;
        unsigned inputs_read = 0;  // a bit for each input
    };
    struct FirstPartial {
        Index input;
        Operand where;
    };
    struct SecondPartial {
        Index input, other;
        Operand where;
    };

    Index inputs = 0, parameters = 0, stored = 0, scratch = 0;
    std::array<Code, kStages> code;
    std::vector<FirstPartial> gradient;  // without the structural zeros
    std::vector<SecondPartial> hessian;  // likewise, and one triangle
    std::shared_ptr<const Call> call;    // if set, it takes the place of the code
};

// Adds the numbers that the code needs to `literals`.
Shape compile_shape(const ShapeKey& key, Index inputs, std::vector<double>& literals);

// A call's numbers are its inputs and parameters, each in order. It stores its whole gradient, and then its Hessian.
Shape shape_of_call(const std::shared_ptr<const Call>& call);

}  // namespace nlsolver
