#include "analysis/least_squares.hpp"

#include <utility>

#include "analysis/analysis.hpp"

namespace nlsolver {
namespace {

// The weight of each node in the objective, when that is flattened into a sum. Nodes that were flattened have none.
std::vector<double> term_weights(const Graph& graph, Index root) {
    std::vector<double> weights(root + 1);
    weights[root] = 1;
    for (Index node = root; node >= 0; --node) {
        const double weight = weights[node];
        if (weight == 0) continue;
        const Op op = graph.op(node);
        const auto operands = graph.operands(node);
        if (op == Op::Sum || op == Op::Add || op == Op::Subtract || op == Op::Negate) {
            for (Index k = 0; k < operands.size(); ++k)
                weights[operands[k]] += op == Op::Negate || (op == Op::Subtract && k == 1) ? -weight : weight;
        } else if (op == Op::Multiply && graph.is_constant(operands[0])) {
            weights[operands[1]] += weight * graph.value(operands[0]);
        } else if ((op == Op::Multiply || op == Op::Divide) && graph.is_constant(operands[1])) {
            const double factor = graph.value(operands[1]);
            weights[operands[0]] += op == Op::Multiply ? weight * factor : weight / factor;
        } else {
            continue;
        }
        weights[node] = 0;
    }
    return weights;
}

}  // namespace

std::optional<Expressions> gauss_newton_model(const Expressions& model) {
    const Graph& graph = model.graph;
    const Index root = model.functions.back().root;
    const std::vector<std::uint8_t> degree = node_degrees(graph);
    const std::vector<double> weights = term_weights(graph, root);
    std::vector<Term> residuals;
    bool nonlinear = false;
    for (Index node = 0; node <= root; ++node) {
        if (weights[node] == 0) continue;
        const Op op = graph.op(node);
        const auto operands = graph.operands(node);
        if (degree[node] == 0) continue;
        const bool square = op == Op::Square || (op == Op::Multiply && same(graph, operands[0], operands[1]));
        if (!square || weights[node] < 0) return std::nullopt;
        residuals.push_back({operands[0], weights[node]});
        nonlinear |= degree[node] == kBeyondQuadratic;
    }
    for (const Term& term : model.linear_part(model.rows()))
        if (term.coefficient != 0) return std::nullopt;
    if (!nonlinear) return std::nullopt;

    Expressions changed = model;
    Graph& extended = changed.graph;
    std::vector<Index> terms;
    for (const auto& [node, weight] : residuals) {
        const Index square = extended.operation(Op::Square, extended.operation(Op::Vanish, node));
        terms.push_back(extended.operation(Op::Multiply, extended.constant(weight), square));
    }
    changed.functions.back().root = extended.sum(span_of(std::as_const(terms), 0, size_of(terms)));
    return changed;
}

}  // namespace nlsolver
