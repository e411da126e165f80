#include "analysis/separable.hpp"

#include "analysis/convexity.hpp"
#include "graph/reformulation.hpp"

namespace nlsolver {
namespace {

constexpr std::size_t kMostVisits = 10'000'000;  // shared sums can unfold exponentially

// The node as a weighted sum of nodes that are affine or are no sums themselves. Empty if that takes too long.
std::vector<Term> terms_of(const Graph& graph, Index root, const std::vector<Index>& known, std::size_t& visits) {
    std::vector<Term> terms, pending{{root, 1}};
    while (!pending.empty()) {
        if (++visits > kMostVisits) return {};
        const auto [node, weight] = pending.back();
        pending.pop_back();
        const Op op = known[node] == kAffine ? Op::Variable : graph.op(node);
        const auto operands = graph.operands(node);
        if (op == Op::Sum || op == Op::Add || op == Op::Subtract)
            for (Index k = 0; k < operands.size(); ++k)
                pending.push_back({operands[k], op == Op::Subtract && k ? -weight : weight});
        else if (op == Op::Negate) pending.push_back({operands[0], -weight});
        else if (op == Op::Multiply && graph.is_constant(operands[0]))
            pending.push_back({operands[1], weight * graph.value(operands[0])});
        else if ((op == Op::Multiply || op == Op::Divide) && graph.is_constant(operands[1]))
            pending.push_back({operands[0], apply(op, weight, graph.value(operands[1]))});
        else terms.push_back({node, weight});
    }
    return terms;
}

}  // namespace

Expressions extend_sums(const Expressions& model, const std::vector<Interval>& box, const std::vector<Index>& sides) {
    const std::vector<Index> known = node_curvatures(model, box);
    std::vector<std::vector<Term>> sums(model.functions.size());
    Expressions made{model.variables, Graph(), model.terms, model.functions};
    std::size_t visits = 0;
    for (Index k = 0; k <= model.rows(); ++k) {
        const Index root = model.functions[k].root;
        if ((sides[k] != kConvex && sides[k] != kConcave) || known[root] != sides[k]) continue;
        sums[k] = terms_of(model.graph, root, known, visits);
        for (const Term& term : sums[k]) made.variables += known[term.index] != kAffine;
    }

    Graph& graph = made.graph = Graph(made.variables);
    GraphCopy copy(model.graph, graph);
    for (Index j = 0; j < model.variables; ++j) copy.moved[j] = j;
    std::vector<Function> added;
    for (Index k = 0; k <= model.rows(); ++k) {
        const double sign = sides[k] == kConcave ? -1 : 1;
        const auto times = [&](double a, Index b) { return graph.operation(Op::Multiply, graph.constant(a), b); };
        std::vector<Index> parts;
        for (const auto& [node, weight] : sums[k]) {
            const Index own = model.variables + size_of(added);
            parts.push_back(known[node] == kAffine ? times(weight, copy.of(node)) : times(sign, own));
            if (known[node] != kAffine)
                added.push_back({graph.operation(Op::Subtract, times(sign * weight, copy.of(node)), own)});
        }
        made.functions[k].root = parts.empty() ? copy.of(model.functions[k].root) : graph.sum(span_of(parts));
    }
    made.functions.insert(made.functions.end() - 1, added.begin(), added.end());
    return made;
}

}  // namespace nlsolver
