// Questions about the expressions as the user wrote them.
#pragma once

#include <optional>

#include "graph/graph.hpp"

namespace nlsolver {

inline constexpr Index kBeyondQuadratic = 3;

// Each function's degree as it is written: 0, 1, 2, or kBeyondQuadratic, which is also that of a non-polynomial.
std::vector<Index> degrees(const Expressions& model);
// The same for each node.
std::vector<std::uint8_t> node_degrees(const Graph& graph);

// 1 for each variable that is only in the linear parts of functions, else 0.
std::vector<Index> linear_variables(const Expressions& model);

// Whether two nodes are the same expression, as far as can be told within a bounded amount of work.
bool same(const Graph& graph, Index a, Index b);

// An operation with finite operands whose value, or else first derivative, is not finite.
struct Culprit {
    std::string name;
    std::vector<double> operands;
    std::string error;  // what an imported function said
};

// The operation that leaves a function without a finite value or gradient at x, if one is to blame.
std::optional<Culprit> find_culprit(const Expressions& model, Index function, const double* x);

// The nodes that every point evaluates. A branch that may not be taken need not be defined.
std::vector<bool> required_nodes(const Expressions& model);

}  // namespace nlsolver
