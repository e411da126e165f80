// Questions about the expressions as the user wrote them.
#pragma once

#include <optional>

#include "graph.hpp"

namespace nlsolver {

inline constexpr Index kBeyondQuadratic = 3;

// For each function 1 if it is known to be linear or constant, 2 if quadratic, and else kBeyondQuadratic.
std::vector<Index> degrees(const Expressions& model);

// An operation with finite operands whose value, or else first derivative, is not finite.
struct Culprit {
    Op op;
    std::vector<double> operands;
};

// The operation that leaves a function without a finite value or gradient at x, if one is to blame.
std::optional<Culprit> find_culprit(const Expressions& model, Index function, const double* x);

}  // namespace nlsolver
