// A model made from another by substituting its variables, choosing its functions and adding products to them.
#pragma once

#include "graph/graph.hpp"

namespace nlsolver {

// gain * z[variable] + offset, in the new variables z. With kNone for the variable it is the offset alone.
struct Affine {
    Index variable;
    double gain, offset;
};

struct Product {
    Index function;
    Affine first, second;
};

struct Reformulation {
    Index variables = 0;
    std::vector<Affine> substitutes;  // for each old variable
    std::vector<Term> functions;      // each new row, then the objective: a multiple of an old function, or of kNone
    std::vector<Product> products;    // each is added to its new function
};

// Constants are folded, and nodes that no new function uses are left out.
Expressions reformulate(const Expressions& model, const Reformulation& change);

// The node in another graph, in which its operands are at `moved`.
Index copy_node(const Graph& from, Index node, const std::vector<Index>& moved, Graph& to);

// Copies expressions into another graph as they are asked for. The caller first fills in `moved` for the variables.
class GraphCopy {
public:
    GraphCopy(const Graph& from, Graph& to) : moved(from.size(), kNone), from_(from), to_(to) { to.calls = from.calls; }
    Index of(Index root);

    std::vector<Index> moved;

private:
    const Graph& from_;
    Graph& to_;
};

}  // namespace nlsolver
