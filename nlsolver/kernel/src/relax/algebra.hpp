// Arithmetic on linear forms of quantities. It makes each quantity once, and simplifies where that tightens a bound.
#pragma once

#include <map>

#include "relax/factored.hpp"

namespace nlsolver {

struct Form {
    std::vector<Share> shares;
    Interval constant{0, 0};

    static Form of(Index quantity) { return {{{quantity, point(1)}}, point(0)}; }
    static Form number(Interval value) { return {{}, value}; }

    bool is_constant() const { return shares.empty(); }
    bool is_multiple() const { return shares.size() == 1 && constant.is_zero(); }
    Form& operator+=(const Form& other);
    Form& operator*=(Interval factor);
    // Sorts the shares, and joins those of one quantity.
    Form& collect();
};

class Algebra {
public:
    explicit Algebra(Factored& model) : model_(model), powers_(model.quantities.size()) {}

    // The operands must be collected.
    Form product(const Form& a, const Form& b);
    Form quotient(const Form& a, const Form& b);
    Form power(const Form& base, double exponent);
    Form logarithm(const Form& a);
    Form curve(Curve shape, const Form& a);

    // The quantity that equals the form.
    Index quantity(const Form& form);
    Index linear(const Form& form);
    Index product(Index a, Index b) { return times(a, b, 1); }
    Interval range(const Form& form) const;

    // Says that a form is 0 at every point.
    void add_identity(Form form);

private:
    using Powers = std::map<Index, double>;  // a product of quantities, each with its exponent
    using Key = std::vector<double>;

    Index make(Quantity made);
    Index made_curve(Curve shape, Index a);
    Index made_pair(Kind kind, Index a, Index b);
    Index raised(Index base, double exponent);
    Index times(Index a, Index b, double exponent_of_b);
    Index monomial(const Powers& powers);
    Index remembered(Index quantity, const Powers& powers);
    Powers powers_of(Index quantity) const;
    bool merge(Powers& powers, Index b, double exponent, bool& simpler) const;
    Share as_multiple(const Form& form);
    bool has_only_variables(const Form& form) const;

    Factored& model_;
    std::vector<Powers> powers_;  // empty for a quantity that is its own base
    std::map<Key, Index> known_;
    std::map<Powers, Index> monomials_;
};

}  // namespace nlsolver
