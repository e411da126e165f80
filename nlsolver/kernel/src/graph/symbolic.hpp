// Small formulas with shared subexpressions, and the rules that differentiate each operator.
#pragma once

#include "graph/indices.hpp"
#include "graph/operators.hpp"

namespace nlsolver {

class Formulas;

struct Formula {
    Formulas* owner;
    Index id;
};

// A literal 0 is a structural zero: a product with it vanishes whatever the other factor is.
class Formulas {
public:
    enum class Kind : std::uint8_t { Input, Parameter, Literal, Computed };
    struct Item {
        Kind kind;
        Op op;
        Index a, b;  // the operands; for an input or a parameter, a is its number
        double literal;
    };
    static constexpr Index kZero = 0, kOne = 1;

    Formulas();
    Formula literal(double value);
    Formula leaf(Kind kind, Index number);
    Formula operation(Op op, Formula a, Formula b);

    const std::vector<Item>& items() const { return items_; }

private:
    Index& place_of(const Item& item);
    Formula intern(const Item& item);
    Formula expand_power(Formula base, double exponent);

    std::vector<Item> items_;
    std::vector<Index> table_;  // a hash table of the items, at most half full
};

Formula operator+(Formula a, Formula b);
Formula operator*(Formula a, Formula b);

// Whether a power is computed by multiplications, a square root and a division.
bool is_simple_exponent(double exponent);

// The first and second partial derivatives of value = op(a, b).
struct Partials {
    Formula a, b, aa, ab, bb;
};
Partials differentiate(Op op, Formula a, Formula b, Formula value);

}  // namespace nlsolver
