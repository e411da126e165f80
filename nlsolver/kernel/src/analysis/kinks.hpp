// The places where a model is continuous but has no derivative, and an equivalent model without them.
// A backward pass finds whether the model can gain from each node's being smaller, larger or both, which decides how a
// kink is restated. A smooth model pays only for one scan of its operators.
#pragma once

#include <string>

#include "graph/graph.hpp"
#include "graph/interval.hpp"

namespace nlsolver {

// Whether there is an abs, min, max, piecewise-linear term, `if` or Euclidean norm.
bool has_kinks(const Graph& graph);

struct KinkList {
    Expressions distances;  // a row for each kink, which is 0 on it
    std::vector<std::string> operators;
    std::vector<Index> functions;  // one that holds it
};

KinkList list_kinks(const Expressions& model);

// What a new variable stands for.
enum Role : Index {
    kEnvelope,  // a max or min that the model presses against its pieces; its rows are >= 0
    kHinge,     // how far another one is from its first piece; it is complementary to its row, and both are >= 0
    kZeroNorm,  // a norm that is held at 0; its rows, the norm's components, are 0 too
};

// The new variables and rows follow the model's own.
struct Restatement {
    Expressions smooth;
    Expressions lift;           // its rows give the new variables from the old
    std::vector<Index> roles;   // of each new variable
    std::vector<Index> kinks;   // each new variable's place in the `KinkList`
    std::vector<Index> owners;  // for each new row, which of the new variables it belongs to
};

// `sides` says which limits of each row can bind, in the bits of convexity.hpp. `zero_norms` are places in the list.
// Other norms stay as they are, and so does an `if` that is not a max or min of its branches.
Restatement restate_kinks(const Expressions& model, const std::vector<Interval>& box, const std::vector<Index>& sides,
                          const std::vector<Index>& zero_norms);

}  // namespace nlsolver
