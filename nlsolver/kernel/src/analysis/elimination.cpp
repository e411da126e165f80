#include "analysis/elimination.hpp"

#include "graph/reformulation.hpp"

namespace nlsolver {
namespace {

// The variables of a row, each once, with its coefficient if it is only in the linear part and 0 otherwise.
std::vector<Term> variables_of(const Expressions& model, Index row, std::vector<Index>& seen_in) {
    std::vector<Term> found;
    for (std::vector<Index> pending{model.functions[row].root}; !pending.empty();) {
        const Index node = pending.back();
        pending.pop_back();
        if (seen_in[node] == row) continue;
        seen_in[node] = row;
        if (node < model.variables) found.push_back({node, 0});
        for (Index operand : model.graph.operands(node)) pending.push_back(operand);
    }
    for (const Term& term : model.linear_part(row))
        if (seen_in[term.index] != row && term.coefficient != 0) seen_in[term.index] = row, found.push_back(term);
    return found;
}

struct Definition {
    Index row;
    Term pivot;
};

// A variable that is left in only one equation is defined by it, after all the others. So the last comes first here.
std::vector<Definition> peel(const Expressions& model, const std::vector<Interval>& limits,
                             const std::vector<Index>& fixtures) {
    std::vector<std::vector<Term>> members(model.rows());
    std::vector<Index> seen_in(model.graph.size(), kNone), uses(model.variables);
    for (Index row = 0; row < model.rows(); ++row) {
        if (limits[row].is_point()) members[row] = variables_of(model, row, seen_in);
        for (const Term& term : members[row]) ++uses[term.index];
    }
    for (Index variable : fixtures) uses.at(variable) += 2;
    const std::vector<Index> all_uses = uses;
    std::vector<Definition> found;
    for (std::size_t before = 1; before != found.size() * 2;) {
        before = found.size() * 2;
        for (Index row = model.rows() - 1; row >= 0; --row) {
            const Term* pivot = nullptr;  // an input feeds more equations than what it helps to define
            for (const Term& term : members[row])
                if (term.coefficient != 0 && uses[term.index] == 1 &&
                    (!pivot || all_uses[term.index] <= all_uses[pivot->index]))
                    pivot = &term;
            if (!pivot) continue;
            found.push_back({row, *pivot});
            for (const Term& term : members[row]) --uses[term.index];
            members[row].clear();
        }
    }
    return found;
}

}  // namespace

Elimination eliminate(const Expressions& model, const std::vector<Interval>& limits,
                      const std::vector<Index>& fixtures) {
    const std::vector<Definition> definitions = peel(model, limits, fixtures);
    Elimination made;
    made.defined.assign(model.rows(), kNone);
    std::vector<bool> is_defined(model.variables);
    for (const auto& [row, pivot] : definitions) is_defined[made.defined[row] = pivot.index] = true;
    for (Index j = 0; j < model.variables; ++j)
        if (!is_defined[j]) made.kept.push_back(j);

    Graph graph(size_of(made.kept));
    GraphCopy copy(model.graph, graph);
    for (Index k = 0; k < size_of(made.kept); ++k) copy.moved[made.kept[k]] = k;
    const auto body_without = [&](Index function, Index left_out) {
        std::vector<Index> parts{copy.of(model.functions[function].root)};
        for (const auto& [variable, coefficient] : model.linear_part(function))
            if (variable != left_out && coefficient != 0)
                parts.push_back(graph.operation(Op::Multiply, graph.constant(coefficient), copy.moved[variable]));
        return graph.sum(span_of(parts));
    };
    for (auto each = definitions.rbegin(); each != definitions.rend(); ++each) {
        const auto [variable, coefficient] = each->pivot;
        const Index rest = body_without(each->row, variable);
        const Index moved = graph.operation(Op::Subtract, graph.constant(limits[each->row].low), rest);
        copy.moved[variable] = graph.operation(Op::Divide, moved, graph.constant(coefficient));
    }
    made.reduced.variables = made.lift.variables = size_of(made.kept);
    for (Index k = 0; k <= model.rows(); ++k) {
        const Index variable = k < model.rows() ? made.defined[k] : kNone;
        made.reduced.functions.push_back({variable == kNone ? body_without(k, kNone) : copy.moved[variable]});
    }
    for (Index j = 0; j < model.variables; ++j) made.lift.functions.push_back({copy.moved[j]});
    made.lift.functions.push_back({graph.constant(0)});
    made.reduced.graph = made.lift.graph = graph;
    return made;
}

}  // namespace nlsolver
