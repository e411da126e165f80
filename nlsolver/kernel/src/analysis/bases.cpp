#include "analysis/bases.hpp"

#include <cmath>

#include "analysis/convexity.hpp"
#include "graph/reformulation.hpp"

namespace nlsolver {
namespace {

bool is_fractional_power(const Graph& graph, Index node) {
    if (graph.op(node) != Op::Power) return graph.op(node) == Op::Sqrt;
    const Index exponent = graph.operands(node)[1];
    return graph.is_constant(exponent) && graph.value(exponent) > 0 && std::fmod(graph.value(exponent), 1.0) != 0;
}

std::vector<bool> always_evaluated(const Expressions& model) {
    std::vector<bool> is_needed(model.graph.size());
    for (const Function& function : model.functions) is_needed[function.root] = true;
    for (Index node = model.graph.size() - 1; node >= model.variables; --node)
        if (is_needed[node] && !is_selection(model.graph.op(node)))
            for (Index operand : model.graph.operands(node)) is_needed[operand] = true;
    return is_needed;
}

}  // namespace

std::vector<Index> open_bases(const Expressions& model, const std::vector<Interval>& box) {
    const Graph& graph = model.graph;
    Index end = graph.size();
    while (end > model.variables && !is_fractional_power(graph, end - 1)) --end;
    if (end == model.variables) return {};
    const std::vector<bool> is_needed = always_evaluated(model);
    std::vector<bool> is_listed(graph.size());
    std::vector<Interval> ranges = box;
    std::vector<Index> bases;
    for (Index node = model.variables; node < end; ++node) {
        ranges.push_back(range_of(graph, node, ranges));
        if (!is_needed[node] || !is_fractional_power(graph, node)) continue;
        const Index base = graph.operands(node)[0];
        if (ranges[base].low < 0 && !graph.is_constant(base) && !is_listed[base]) bases.push_back(base);
        is_listed[base] = true;
    }
    return bases;
}

Expressions values_of_bases(const Expressions& model, const std::vector<Index>& bases) {
    Expressions made{model.variables, Graph(model.variables), {}, {}};
    GraphCopy copy(model.graph, made.graph);
    for (Index j = 0; j < model.variables; ++j) copy.moved[j] = j;
    for (Index base : bases) made.functions.push_back({copy.of(base)});
    made.functions.push_back({made.graph.constant(0)});
    return made;
}

Expressions name_bases(const Expressions& model, const std::vector<Index>& bases) {
    const Graph& old = model.graph;
    Expressions made{model.variables + size_of(bases), Graph(model.variables + size_of(bases)), model.terms, {}};
    Graph& graph = made.graph;
    graph.calls = old.calls;
    std::vector<Index> moved(old.size()), variable_for(old.size(), kNone);
    for (Index k = 0; k < size_of(bases); ++k) variable_for[bases[k]] = model.variables + k;
    for (Index node = 0; node < old.size(); ++node) {
        const auto operands = old.operands(node);
        if (node < model.variables) moved[node] = node;
        else if (is_fractional_power(old, node) && variable_for[operands[0]] != kNone)
            moved[node] = graph.operation(old.op(node), variable_for[operands[0]],
                                          operands.size() > 1 ? moved[operands[1]] : kNone);
        else moved[node] = copy_node(old, node, moved, graph);
    }
    for (const Function& function : model.functions)
        made.functions.push_back({moved[function.root], function.first_term, function.last_term});
    const Function objective = made.functions.back();
    made.functions.pop_back();
    for (Index base : bases) made.functions.push_back({graph.operation(Op::Subtract, moved[base], variable_for[base])});
    made.functions.push_back(objective);
    return made;
}

}  // namespace nlsolver
