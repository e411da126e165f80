#include "analysis/analysis.hpp"

#include <cmath>
#include <numeric>

#include "graph/symbolic.hpp"

namespace nlsolver {
namespace {

Index degree_of(const Graph& graph, Index node, const std::vector<std::uint8_t>& known) {
    const auto operands = graph.operands(node);
    Index highest = 0;
    for (Index operand : operands) highest = std::max<Index>(highest, known[operand]);
    switch (graph.op(node)) {
        case Op::Variable: return 1;
        case Op::Constant:
        case Op::Sum:
        case Op::Add:
        case Op::Subtract:
        case Op::Negate: return highest;
        case Op::Square: return 2 * highest;
        case Op::Multiply: return known[operands[0]] + known[operands[1]];
        case Op::Divide:
            return graph.is_constant(operands[1]) && graph.value(operands[1]) != 0 ? highest : kBeyondQuadratic;
        default: return kBeyondQuadratic;
    }
}

std::vector<double> slopes(Op op, double a, double b, double value) {
    Formulas formulas;
    const Partials d = differentiate(op, formulas.literal(a), formulas.literal(b), formulas.literal(value));
    return {formulas.items()[d.a.id].literal, formulas.items()[d.b.id].literal};
}

// Evaluates the nodes under a root, and passes up the blame for what is not finite.
class Inquiry {
public:
    Inquiry(const Graph& graph, Index root, const double* x) : graph_(graph), findings_(root + 1) {
        std::vector<bool> used(root + 1);
        used[root] = true;
        for (Index node = root; node >= 0; --node)
            if (used[node])
                for (Index operand : graph.operands(node)) used[operand] = true;
        for (Index node = 0; node <= root; ++node) {
            if (!used[node]) continue;
            if (graph.op(node) == Op::Variable) findings_[node].value = x[node];
            else if (graph.is_constant(node)) findings_[node].value = graph.value(node);
            else examine(node);
        }
    }

    std::optional<Culprit> culprit() const {
        const Index node = findings_.back().blamed;
        if (node == kNone) return std::nullopt;
        const Op op = graph_.op(node);
        Culprit result{op == Op::Call ? graph_.call_of(node)->function->name : name_of(op), {}, {}};
        for (Index operand : graph_.operands(node)) result.operands.push_back(findings_[operand].value);
        if (op == Op::Square) result.operands.push_back(2);
        if (const auto error = errors_.find(node); error != errors_.end()) result.error = error->second;
        return result;
    }

private:
    struct Finding {
        double value = 0;
        Index blamed = kNone;  // for the value if that is not finite, else for the gradient
    };

    void examine(Index node) {
        const Op op = graph_.op(node);
        const auto operands = graph_.operands(node);
        std::vector<double> numbers, partials(operands.size(), 1);
        for (Index operand : operands) numbers.push_back(findings_[operand].value);
        auto& [value, blamed] = findings_[node];
        if (op == Op::Call) value = graph_.call_of(node)->evaluate(numbers.data(), nullptr, nullptr, &errors_[node]);
        else if (op == Op::Sum) value = std::accumulate(numbers.begin(), numbers.end(), 0.0);
        else value = apply(op, numbers.front(), numbers.back());

        if (!std::isfinite(value)) {
            const Index* source = std::find_if(operands.begin(), operands.end(),
                                               [&](Index operand) { return !std::isfinite(findings_[operand].value); });
            blamed = source == operands.end() || findings_[*source].blamed == kNone ? node : findings_[*source].blamed;
            return;
        }
        if (op == Op::Call) graph_.call_of(node)->evaluate(numbers.data(), partials.data(), nullptr, &errors_[node]);
        else if (op != Op::Sum) partials = slopes(op, numbers.front(), numbers.back(), value);
        for (Index k = 0; k < operands.size() && blamed == kNone; ++k) {
            const double slope = partials[k];
            if (graph_.is_constant(operands[k]) || (slope == 0 && can_discard(op))) continue;
            blamed = std::isfinite(slope) ? findings_[operands[k]].blamed : node;
        }
    }

    static bool can_discard(Op op) { return op >= Op::Min || (op >= Op::Floor && op <= Op::Not); }

    const Graph& graph_;
    std::vector<Finding> findings_;
    std::map<Index, std::string> errors_;  // in the words of imported functions
};

}  // namespace

bool same(const Graph& graph, Index a, Index b) {
    constexpr std::size_t kMostCompared = 10000;
    std::vector<std::pair<Index, Index>> pending{{a, b}};
    for (std::size_t compared = 0; !pending.empty(); ++compared) {
        const auto [left, right] = pending.back();
        pending.pop_back();
        if (left == right) continue;
        const auto first = graph.operands(left), second = graph.operands(right);
        if (compared >= kMostCompared || graph.op(left) != graph.op(right) || graph.op(left) == Op::Variable ||
            (graph.op(left) == Op::Call && graph.call_of(left) != graph.call_of(right)) ||
            first.size() != second.size() || (graph.is_constant(left) && graph.value(left) != graph.value(right)))
            return false;
        for (Index k = 0; k < first.size(); ++k) pending.emplace_back(first[k], second[k]);
    }
    return true;
}

std::vector<std::uint8_t> node_degrees(const Graph& graph) {
    std::vector<std::uint8_t> known(graph.size());
    for (Index node = 0; node < graph.size(); ++node)
        known[node] = static_cast<std::uint8_t>(std::min(degree_of(graph, node, known), kBeyondQuadratic));
    return known;
}

std::vector<Index> degrees(const Expressions& model) {
    const std::vector<std::uint8_t> known = node_degrees(model.graph);
    std::vector<Index> result;
    for (Index function = 0; function <= model.rows(); ++function) {
        const auto terms = model.linear_part(function);
        const bool sloped =
            std::any_of(terms.begin(), terms.end(), [](const Term& term) { return term.coefficient != 0; });
        result.push_back(std::max<Index>(known[model.functions[function].root], sloped));
    }
    return result;
}

std::vector<Index> linear_variables(const Expressions& model) {
    std::vector<Index> unused(model.graph.size(), 1);
    for (const Function& function : model.functions) unused[function.root] = 0;
    for (Index node = model.graph.size() - 1; node >= model.variables; --node)
        if (!unused[node])
            for (Index operand : model.graph.operands(node)) unused[operand] = 0;
    unused.resize(model.variables);
    return unused;
}

std::optional<Culprit> find_culprit(const Expressions& model, Index function, const double* x) {
    return Inquiry(model.graph, model.functions[function].root, x).culprit();
}

std::vector<bool> required_nodes(const Expressions& model) {
    const Graph& graph = model.graph;
    std::vector<bool> required(graph.size());
    for (const Function& function : model.functions) required[function.root] = true;
    for (Index node = graph.size() - 1; node >= model.variables; --node) {
        if (!required[node]) continue;
        const Op op = graph.op(node);
        const auto operands = graph.operands(node);
        const bool lazy = op == Op::When || op == Op::Unless || op == Op::And || op == Op::Or;
        for (Index k = 0; k < (lazy ? 1 : operands.size()); ++k) required[operands[k]] = true;
    }
    return required;
}

}  // namespace nlsolver
