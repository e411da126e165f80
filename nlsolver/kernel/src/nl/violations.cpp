#include "nl/violations.hpp"

#include <array>

namespace nlsolver {
namespace {

// A condition or its opposite: its value, and its violation.
struct Literal {
    Index truth = kNone, violation = kNone;
};

bool is_if(const Graph& graph, Index node) {
    const auto parts = graph.operands(node);
    return graph.op(node) == Op::Add && graph.op(parts[0]) == Op::When && graph.op(parts[1]) == Op::Unless &&
           graph.operands(parts[0])[0] == graph.operands(parts[1])[0];
}

// The conditions of which this one is made; none for a comparison.
std::vector<Index> parts_of(const Graph& graph, Index node) {
    const Op op = graph.op(node);
    const auto parts = graph.operands(node);
    if (op == Op::Not || op == Op::And || op == Op::Or || op == Op::Iff) return {parts.begin(), parts.end()};
    if (!is_if(graph, node)) return {};
    return {graph.operands(parts[0])[0], graph.operands(parts[0])[1], graph.operands(parts[1])[1]};
}

}  // namespace

std::vector<Index> violations_of(Graph& graph, const std::vector<Index>& conditions) {
    if (conditions.empty()) return {};
    std::vector<bool> is_condition(graph.size());
    for (Index node : conditions) is_condition[node] = true;
    for (Index node = graph.size() - 1; node >= 0; --node)
        if (is_condition[node])
            for (Index part : parts_of(graph, node)) is_condition[part] = true;

    std::vector<std::array<Literal, 2>> made(graph.size());  // that it fails, and that it holds
    const auto both = [&](Index a, Index b) { return graph.operation(Op::Max, a, b); };
    const auto either = [&](Literal a, Literal b) {
        return graph.operation(Op::Unless, a.truth, graph.operation(Op::Min, a.violation, b.violation));
    };
    for (Index node = 0; node < size_of(made); ++node) {
        if (!is_condition[node]) continue;
        const Op op = graph.op(node);
        const std::vector<Index> parts = parts_of(graph, node);
        const Index truths[] = {graph.operation(Op::Not, node), node};
        for (const bool holds : {false, true}) {
            const auto part = [&](std::size_t k, bool way) { return made[parts[k]][way]; };
            Index violation = holds ? truths[0] : graph.operation(Op::Not, truths[0]);
            if (op == Op::Not) {
                violation = part(0, !holds).violation;
            } else if (op == (holds ? Op::And : Op::Or)) {
                violation = both(part(0, holds).violation, part(1, holds).violation);
            } else if (op == Op::And || op == Op::Or) {
                violation = either(part(0, holds), part(1, holds));
            } else if (!parts.empty()) {
                const Index first = either(part(0, false), part(1, holds));
                violation = both(first, either(part(0, true), op == Op::Iff ? part(1, !holds) : part(2, holds)));
            } else if (op == (holds ? Op::LessEqual : Op::Less) || op == (holds ? Op::Equal : Op::NotEqual)) {
                const Index a = graph.operands(node)[!holds], b = graph.operands(node)[holds];
                violation = graph.operation(Op::Subtract, a, b);
                if (op >= Op::Equal) violation = both(violation, graph.operation(Op::Negate, violation));
            }
            made[node][holds] = {truths[holds], violation};
        }
    }
    std::vector<Index> violations;
    for (Index node : conditions) violations.push_back(made[node][true].violation);
    return violations;
}

}  // namespace nlsolver
