// Values and derivatives by sweeps over the graph; the Hessian by edge pushing.
#pragma once

#include <algorithm>
#include <map>
#include <string>

#include "graph.hpp"

namespace nlsolver {

struct Pattern {
    std::vector<Index> rows, columns;
};

class Evaluator {
public:
    explicit Evaluator(const Expressions& model)
        : model_(model), graph_(model.graph), value_(graph_.size()), adjoint_(graph_.size()), d_(graph_.size()) {
        std::vector<Index> seen(graph_.size(), kNone);
        for (Index f = 0; f <= model.rows(); ++f) {
            std::vector<Index> nodes;
            const auto visit = [&](Index node) {
                if (seen[node] != f) nodes.push_back(node);
                seen[node] = f;
            };
            visit(model.functions[f].root);
            for (std::size_t k = 0; k < nodes.size(); ++k)
                for (Index operand : graph_.operands(nodes[k])) visit(operand);
            linear_.push_back(nodes.size() == 1);
            for (const Term& term : model.linear_part(f)) visit(term.index);
            std::sort(nodes.begin(), nodes.end());
            for (Index node : nodes)
                if (node < model.variables && f < model.rows()) jacobian_.rows.push_back(f), jacobian_.columns.push_back(node);
            reach_.push_back(std::move(nodes));
        }
    }

    const Pattern& jacobian_pattern() const { return jacobian_; }
    bool is_linear(Index row) const { return linear_[row]; }

    double values(const double* x, double* rows) {
        forward(x);
        double total = 0;
        for (Index f = 0; f <= model_.rows(); ++f) {
            total = value_[model_.functions[f].root];
            for (const Term& term : model_.linear_part(f)) total += term.coefficient * x[term.index];
            if (f < model_.rows()) rows[f] = total;
        }
        return total;
    }

    void derivatives(const double* x, double* gradient, double* jacobian) {
        forward(x);
        std::fill_n(gradient, model_.variables, 0.0);
        for (Index f = 0; f <= model_.rows(); ++f) {
            for (Index node : reach_[f]) adjoint_[node] = 0;
            adjoint_[model_.functions[f].root] = 1;
            for (const Term& term : model_.linear_part(f)) adjoint_[term.index] += term.coefficient;
            for (auto node = reach_[f].rbegin(); node != reach_[f].rend(); ++node) push_adjoint(*node);
            for (Index node : reach_[f])
                if (node < model_.variables) (f < model_.rows() ? *jacobian++ : gradient[node]) = adjoint_[node];
        }
    }

    const Pattern& hessian_pattern() {
        if (planned_) return hessian_;
        std::vector<std::map<Index, Index>> edges(graph_.size());
        std::vector<bool> live(graph_.size());
        for (const Function& function : model_.functions) live[function.root] = true;
        Index slots = 0;
        const auto add = [&](Index i, Index j, bool mirrored, Index source, const double* p, const double* q) {
            if (graph_.is_constant(i) || graph_.is_constant(j)) return;
            const auto [at, fresh] = edges[std::max(i, j)].emplace(std::min(i, j), slots);
            slots += fresh;
            for (int k = 0; k <= (mirrored && i == j); ++k) steps_.push_back({at->second, source, p, q});
        };
        static const double one = 1;
        for (Index node = graph_.size() - 1; node >= model_.variables; --node) {
            if (!live[node] || graph_.is_constant(node)) continue;
            const auto operands = graph_.operands(node);
            const bool sum = graph_.op(node) == Op::Sum;
            const Structure s = sum ? Structure{} : structure(graph_.op(node));
            std::vector<std::pair<Index, const double*>> first;
            for (Index k = 0; k < operands.size(); ++k)
                if (sum || (k ? s.b : s.a)) first.push_back({operands[k], sum ? &one : k ? &d_[node].b : &d_[node].a});
            for (const auto& entry : first) live[entry.first] = true;
            for (const auto& [other, slot] : edges[node])
                for (std::size_t i = 0; i < first.size(); ++i) {
                    if (other != node) add(first[i].first, other, true, slot, first[i].second, &one);
                    else
                        for (std::size_t j = 0; j <= i; ++j)
                            add(first[i].first, first[j].first, i != j, slot, first[i].second, first[j].second);
                }
            edges[node].clear();
            if (s.aa) add(operands[0], operands[0], false, kNone, &adjoint_[node], &d_[node].aa);
            if (s.ab) add(operands[0], operands[1], true, kNone, &adjoint_[node], &d_[node].ab);
            if (s.bb) add(operands[1], operands[1], false, kNone, &adjoint_[node], &d_[node].bb);
        }
        for (Index row = 0; row < model_.variables; ++row)
            for (const auto& [column, slot] : edges[row])
                hessian_.rows.push_back(row), hessian_.columns.push_back(column), entries_.push_back(slot);
        slots_.resize(slots);
        planned_ = true;
        return hessian_;
    }

    void hessian(const double* x, double weight, const double* multipliers, double* entries) {
        forward(x);
        std::fill(adjoint_.begin(), adjoint_.end(), 0.0);
        std::fill(slots_.begin(), slots_.end(), 0.0);
        for (Index f = 0; f <= model_.rows(); ++f)
            adjoint_[model_.functions[f].root] += f < model_.rows() ? multipliers[f] : weight;
        for (Index node = graph_.size() - 1; node >= 0; --node) push_adjoint(node);
        for (const Step& step : steps_) {
            const double source = step.source == kNone ? 1 : slots_[step.source];
            if (source != 0 && *step.p != 0 && *step.q != 0) slots_[step.target] += source * *step.p * *step.q;
        }
        for (Index slot : entries_) *entries++ = slots_[slot];
    }

private:
    struct Step {
        Index target, source;
        const double *p, *q;
    };

    void forward(const double* x) {
        if (evaluated_ && std::equal(x, x + model_.variables, value_.begin())) return;
        evaluated_ = true;
        std::copy_n(x, model_.variables, value_.begin());
        for (Index node = model_.variables; node < graph_.size(); ++node) {
            const auto operands = graph_.operands(node);
            const Op op = graph_.op(node);
            double& value = value_[node] = op == Op::Constant ? graph_.value(node) : 0;
            if (op == Op::Sum) {
                for (Index operand : operands) value += value_[operand];
            } else if (op != Op::Constant) {
                const double a = value_[operands[0]], b = value_[operands[operands.size() - 1]];
                value = apply(op, a, b);
                d_[node] = differentiate(op, a, b, value);
            }
        }
    }

    void push_adjoint(Index node) {
        if (adjoint_[node] == 0) return;
        const auto operands = graph_.operands(node);
        for (Index k = 0; k < operands.size(); ++k) {
            const double partial = graph_.op(node) == Op::Sum ? 1 : k ? d_[node].b : d_[node].a;
            adjoint_[operands[k]] += adjoint_[node] * partial;
        }
    }

    const Expressions& model_;
    const Graph& graph_;
    std::vector<double> value_, adjoint_, slots_;
    std::vector<Partials> d_;
    std::vector<std::vector<Index>> reach_;
    std::vector<bool> linear_;
    std::vector<Step> steps_;
    std::vector<Index> entries_;
    Pattern jacobian_, hessian_;
    bool planned_ = false, evaluated_ = false;
};

}  // namespace nlsolver
