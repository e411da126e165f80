// Expressions as one graph in which every node follows its operands. Defined variables are shared nodes.
#pragma once

#include <algorithm>
#include <cstring>

#include "graph/imported.hpp"
#include "graph/indices.hpp"
#include "graph/operators.hpp"

namespace nlsolver {

struct Node {
    Op op;
    Index operands[2];  // a Sum's or a Call's range in the graph's list, or a Constant's bits
};

class Graph {
public:
    // The variables are the first nodes.
    explicit Graph(Index variables = 0) : nodes_(variables, Node{Op::Variable, {kNone, kNone}}) {}

    Index size() const { return static_cast<Index>(nodes_.size()); }
    Op op(Index node) const { return nodes_[node].op; }
    bool is_constant(Index node) const { return op(node) == Op::Constant; }

    double value(Index constant) const {
        double result;
        std::memcpy(&result, nodes_[constant].operands, sizeof result);
        return result;
    }

    Span<const Index> operands(Index node) const {
        const Index* own = nodes_[node].operands;
        if (op(node) == Op::Sum || op(node) == Op::Call) return span_of(lists_, own[0], own[1]);
        return {own, own + (op(node) < Op::Sum ? 0 : is_binary(op(node)) ? 2 : 1)};
    }

    Index constant(double number) {
        Node node{Op::Constant, {}};
        std::memcpy(node.operands, &number, sizeof number);
        return append(node);
    }

    // Folds constants, unless the result is undefined: that is left for the evaluation to explain.
    Index operation(Op op, Index a, Index b = kNone) {
        const bool constant_b = b == kNone || is_constant(b);
        if (is_constant(a) && constant_b) {
            const double folded = apply(op, value(a), b == kNone ? 0 : value(b));
            if (folded == folded) return constant(folded);
        }
        if (op == Op::Power && constant_b) {
            if (value(b) == 1) return a;
            if (value(b) == 2) return append({Op::Square, {a, kNone}});
        }
        return append({op, {a, b}});
    }

    Index sum(Span<const Index> terms) {
        if (terms.size() == 1) return terms[0];
        if (std::all_of(terms.begin(), terms.end(), [&](Index term) { return is_constant(term); })) {
            double total = 0;
            for (Index term : terms) total += value(term);
            if (total == total) return constant(total);
        }
        const Index first = size_of(lists_);
        lists_.insert(lists_.end(), terms.begin(), terms.end());
        return append({Op::Sum, {first, size_of(lists_)}});
    }

    // The operands are the call's numbers. Its index in `calls` is listed before them.
    Index call(Index number, Span<const Index> operands) {
        lists_.push_back(number);
        const Index first = size_of(lists_);
        lists_.insert(lists_.end(), operands.begin(), operands.end());
        return append({Op::Call, {first, size_of(lists_)}});
    }

    const std::shared_ptr<const Call>& call_of(Index node) const { return calls[lists_[nodes_[node].operands[0] - 1]]; }

    std::vector<std::shared_ptr<const Call>> calls;

    void reserve(std::size_t more) { nodes_.reserve(nodes_.size() + more); }

private:
    Index append(Node node) {
        nodes_.push_back(node);
        return size_of(nodes_) - 1;
    }

    std::vector<Node> nodes_;
    std::vector<Index> lists_;
};

struct Term {
    Index index;
    double coefficient;
};

// An objective or a row: an expression plus a range of the model's linear terms.
struct Function {
    Index root = kNone;
    Index first_term = 0, last_term = 0;
};

// What is evaluated. The rows come first and the objective, which is to be minimised, last.
struct Expressions {
    Index variables = 0;
    Graph graph;
    std::vector<Term> terms;
    std::vector<Function> functions;

    Index rows() const { return size_of(functions) - 1; }
    Span<const Term> linear_part(Index function) const {
        return span_of(terms, functions[function].first_term, functions[function].last_term);
    }
};

}  // namespace nlsolver
