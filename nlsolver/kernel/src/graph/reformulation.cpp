#include "graph/reformulation.hpp"

namespace nlsolver {
namespace {

Index times(Graph& graph, double factor, Index node) {
    return factor == 1 ? node : graph.operation(Op::Multiply, graph.constant(factor), node);
}

Index node_of(Graph& graph, const Affine& form) {
    if (form.variable == kNone) return graph.constant(form.offset);
    const Index term = times(graph, form.gain, form.variable);
    return form.offset == 0 ? term : graph.operation(Op::Add, term, graph.constant(form.offset));
}

// Where each old node that the new functions use is in `graph`.
std::vector<Index> copy_used(const Expressions& model, const Reformulation& change, Graph& graph) {
    const Graph& old = model.graph;
    std::vector<bool> used(old.size());
    for (const Term& function : change.functions)
        if (function.index != kNone) used[model.functions[function.index].root] = true;
    for (Index node = old.size() - 1; node >= model.variables; --node)
        if (used[node])
            for (Index operand : old.operands(node)) used[operand] = true;
    std::vector<Index> moved(old.size(), kNone);
    for (Index node = 0; node < old.size(); ++node) {
        if (!used[node]) continue;
        moved[node] =
            node < model.variables ? node_of(graph, change.substitutes[node]) : copy_node(old, node, moved, graph);
    }
    return moved;
}

}  // namespace

Expressions reformulate(const Expressions& model, const Reformulation& change) {
    Expressions made;
    made.variables = change.variables;
    Graph& graph = made.graph = Graph(change.variables);
    graph.calls = model.graph.calls;
    const std::vector<Index> moved = copy_used(model, change, graph);
    std::vector<Product> products = change.products;
    std::stable_sort(products.begin(), products.end(), [](auto& a, auto& b) { return a.function < b.function; });
    auto product = products.begin();
    std::vector<Index> term_of(change.variables, kNone), summands;
    for (const auto& [source, weight] : change.functions) {
        const Index first = size_of(made.terms);
        double constant = 0;
        const auto add_linear = [&](const Affine& form, double coefficient) {
            constant += coefficient * form.offset;
            if (form.variable == kNone) return;
            if (term_of[form.variable] < first) {
                term_of[form.variable] = size_of(made.terms);
                made.terms.push_back({form.variable, 0});
            }
            made.terms[term_of[form.variable]].coefficient += coefficient * form.gain;
        };
        summands.clear();
        if (source != kNone) {
            summands.push_back(times(graph, weight, moved[model.functions[source].root]));
            for (const Term& term : model.linear_part(source))
                add_linear(change.substitutes[term.index], weight * term.coefficient);
        }
        for (; product != products.end() && product->function == size_of(made.functions); ++product) {
            const Affine &a = product->first, &b = product->second;
            if (b.variable == kNone) add_linear(a, b.offset);
            else {
                const Index left = node_of(graph, a);
                summands.push_back(graph.operation(Op::Multiply, left, node_of(graph, b)));
            }
        }
        if (constant != 0 || summands.empty()) summands.push_back(graph.constant(constant));
        made.functions.push_back({graph.sum(span_of(summands)), first, size_of(made.terms)});
    }
    return made;
}

Index copy_node(const Graph& from, Index node, const std::vector<Index>& moved, Graph& to) {
    const Op op = from.op(node);
    if (op == Op::Constant) return to.constant(from.value(node));
    std::vector<Index> operands;
    for (Index operand : from.operands(node)) operands.push_back(moved[operand]);
    if (op == Op::Sum) return to.sum(span_of(operands));
    if (op != Op::Call) return to.operation(op, operands[0], is_binary(op) ? operands[1] : kNone);
    const auto number = std::find(from.calls.begin(), from.calls.end(), from.call_of(node)) - from.calls.begin();
    return to.call(static_cast<Index>(number), span_of(operands));
}

Index GraphCopy::of(Index root) {
    for (std::vector<Index> pending{root}; !pending.empty();) {
        const Index node = pending.back();
        const std::size_t before = pending.size();
        if (moved[node] == kNone)
            for (Index operand : from_.operands(node))
                if (moved[operand] == kNone) pending.push_back(operand);
        if (pending.size() > before) continue;
        if (moved[node] == kNone) moved[node] = copy_node(from_, node, moved, to_);
        pending.pop_back();
    }
    return moved[root];
}

}  // namespace nlsolver
