#include "derivatives/decomposition.hpp"

#include <cmath>
#include <unordered_map>

#include "graph/symbolic.hpp"

namespace nlsolver {
namespace {

constexpr int kMostNodes = 48;  // in an element; this also bounds the recursion that describes one
constexpr int kMostTerms = 6;   // in a sum inside an element

class Decomposer {
public:
    explicit Decomposer(const Expressions& model) : model_(model), graph_(model.graph), marks_(graph_.size()) {}

    Decomposition run() {
        count_uses();
        choose_cuts();
        result_.inputs.reserve(model_.terms.size() + graph_.size() / 2);
        result_.numbers.reserve(model_.terms.size() + model_.functions.size() + graph_.size() / 2);
        result_.parts.reserve(model_.functions.size() + graph_.size() / 2);
        for (Index function = 0; function <= model_.rows(); ++function)
            add_sum(kNone, model_.functions[function].root, model_.linear_part(function));
        for (Index node = graph_.size() - 1; node >= model_.variables; --node) {
            if (!marks_[node].needed) continue;
            if (is_linear(node)) add_sum(node, node, {});
            else if (graph_.op(node) == Op::Call) add_call(node);
            else add_element(node);
        }
        begin_part(kNone);
        return std::move(result_);
    }

private:
    struct Marks {
        std::uint8_t uses : 2;    // 0, 1 or more
        std::uint8_t cut : 1;     // an element that uses this node takes it as an input
        std::uint8_t needed : 1;  // some part does take it as an input
        std::uint8_t scaled : 1;  // the sum that uses this element has taken over its constant factors
        std::uint8_t nodes, leaves;
    };

    bool is_shared(Index node) const { return marks_[node].uses > 1; }
    bool is_input(Index node) const { return marks_[node].cut; }

    // The operand of a product that is a constant, or kNone.
    Index constant_side(Index node) const {
        if (graph_.op(node) != Op::Multiply) return kNone;
        const auto operands = graph_.operands(node);
        return graph_.is_constant(operands[0]) ? 0 : graph_.is_constant(operands[1]) ? 1 : kNone;
    }

    bool is_linear(Index node) const {
        const Op op = graph_.op(node);
        return op == Op::Sum || op == Op::Add || op == Op::Subtract || op == Op::Negate || constant_side(node) != kNone;
    }

    void count_uses() {
        const auto use = [&](Index node) { marks_[node].uses = marks_[node].uses ? 2 : 1; };
        for (const Function& function : model_.functions) use(function.root);
        for (Index node = graph_.size() - 1; node >= model_.variables; --node) {
            if (!marks_[node].uses) continue;
            result_.has_selection |= is_selection(graph_.op(node));
            for (Index operand : graph_.operands(node)) use(operand);
        }
    }

    void cut(Index node) {
        marks_[node].cut = true;
        marks_[node].nodes = marks_[node].leaves = 1;
    }

    // Shared nodes and long sums stand alone. A tree that grows too large for an element loses its largest branches.
    void choose_cuts() {
        for (Index node = 0; node < graph_.size(); ++node) {
            if (node < model_.variables) cut(node);
            else if (graph_.is_constant(node)) marks_[node].nodes = 1;
            else if (marks_[node].uses) fit(node);
        }
    }

    void fit(Index node) {
        const auto operands = graph_.operands(node);
        while (operands.size() <= kMostTerms && graph_.op(node) != Op::Call) {
            int nodes = 1, leaves = 0;
            Index largest = operands[0];
            for (Index operand : operands) {
                nodes += marks_[operand].nodes;
                leaves += marks_[operand].leaves;
                if (marks_[operand].nodes > marks_[largest].nodes) largest = operand;
            }
            if (nodes <= kMostNodes && leaves <= kMostInputs) {
                marks_[node].nodes = static_cast<std::uint8_t>(nodes);
                marks_[node].leaves = static_cast<std::uint8_t>(leaves);
                if (!is_shared(node)) return;
                break;
            }
            if (is_linear(node)) break;
            cut(largest);
        }
        cut(node);
    }

    void begin_part(Index node) {
        result_.parts.push_back({node, kNone, size_of(result_.inputs), size_of(result_.numbers)});
    }

    void add_term(Index node, double coefficient) {
        marks_[node].needed = true;
        result_.inputs.push_back(node);
        result_.numbers.push_back(coefficient);
    }

    // Flattens the linear operators from `root` down, keeping the order of the terms.
    void add_sum(Index node, Index root, Span<const Term> linear_part) {
        begin_part(node);
        double constant = 0;
        pending_.push_back({root, 1});
        while (!pending_.empty()) {
            const auto [term, weight] = pending_.back();
            pending_.pop_back();
            if (graph_.is_constant(term)) {
                constant += weight * graph_.value(term);
            } else if (term < model_.variables || (is_shared(term) && term != node)) {
                add_term(term, weight);
            } else if (!distribute(term, weight, node == kNone)) {
                marks_[term].scaled = true;
                add_term(term, weight * constant_factor(term));
            }
        }
        for (const Term& term : linear_part)
            if (term.coefficient != 0) add_term(term.index, term.coefficient);
        result_.numbers.push_back(constant);
    }

    // A reciprocal rounds differently from a division, which floor or a comparison would magnify. So only a function's
    // own sum, which nothing reads, takes in divisions.
    bool distribute(Index node, double weight, bool over_division) {
        const auto operands = graph_.operands(node);
        const Op op = graph_.op(node);
        if (const Index side = constant_side(node); side != kNone) {
            pending_.push_back({operands[1 - side], weight * graph_.value(operands[side])});
        } else if (is_linear(node)) {
            for (Index k = operands.size() - 1; k >= 0; --k) {
                const bool negated = op == Op::Negate || (op == Op::Subtract && k == 1);
                pending_.push_back({operands[k], negated ? -weight : weight});
            }
        } else if (op == Op::Divide && over_division && graph_.is_constant(operands[1]) &&
                   std::isnormal(weight / graph_.value(operands[1]))) {
            pending_.push_back({operands[0], weight / graph_.value(operands[1])});
        } else {
            return false;
        }
        return true;
    }

    // In (c * u) * v, the form in which quadratic terms are written, c goes to the sum. Gives c * u's constant side.
    Index factor_side(Index product, Index operand) const {
        return graph_.op(product) == Op::Multiply && !is_input(operand) ? constant_side(operand) : kNone;
    }

    double constant_factor(Index node) const {
        double factor = 1;
        for (Index operand : graph_.operands(node))
            if (const Index side = factor_side(node, operand); side != kNone)
                factor *= graph_.value(graph_.operands(operand)[side]);
        return factor;
    }

    void add_element(Index node) {
        begin_part(node);
        key_.clear();
        describe_operation(node);
        const auto [entry, fresh] = shape_numbers_.try_emplace(key_, size_of(result_.shapes));
        const Index inputs = size_of(result_.inputs) - result_.parts.back().first_input;
        if (fresh) result_.shapes.push_back(compile_shape(key_, inputs, result_.literals));
        result_.parts.back().shape = entry->second;
    }

    void add_call(Index node) {
        begin_part(node);
        for (Index operand : graph_.operands(node)) {
            if (graph_.is_constant(operand)) {
                result_.numbers.push_back(graph_.value(operand));
            } else {
                result_.inputs.push_back(operand);
                marks_[operand].needed = true;
            }
        }
        const auto& call = graph_.call_of(node);
        const auto [entry, fresh] = call_shapes_.try_emplace(call.get(), size_of(result_.shapes));
        if (fresh) result_.shapes.push_back(shape_of_call(call));
        result_.parts.back().shape = entry->second;
    }

    void describe_operation(Index node) {
        const Op op = graph_.op(node);
        const auto operands = graph_.operands(node);
        for (Index k = 0; k < operands.size(); ++k) {
            const Index operand = operands[k], side = marks_[node].scaled ? factor_side(node, operand) : kNone;
            const double exponent =
                op == Op::Power && k == 1 && graph_.is_constant(operand) ? graph_.value(operand) : 0;
            if (exponent != 0 && is_simple_exponent(exponent)) {
                key_ += {kExponentMark, static_cast<char>(static_cast<int>(2 * exponent))};
            } else {
                describe(side == kNone ? operand : graph_.operands(operand)[1 - side]);
            }
            if (k > 0 || is_unary(op)) key_ += static_cast<char>(op == Op::Sum ? Op::Add : op);
        }
    }

    void describe(Index node) {
        if (graph_.is_constant(node)) {
            key_ += kParameterMark;
            result_.numbers.push_back(graph_.value(node));
        } else if (is_input(node)) {
            auto& inputs = result_.inputs;
            const auto first = inputs.begin() + result_.parts.back().first_input;
            const auto found = std::find(first, inputs.end(), node);
            key_ += kInputMark;
            key_ += static_cast<char>(found - first);
            if (found == inputs.end()) inputs.push_back(node);
            marks_[node].needed = true;
        } else {
            describe_operation(node);
        }
    }

    const Expressions& model_;
    const Graph& graph_;
    std::vector<Marks> marks_;
    Decomposition result_;
    std::vector<Term> pending_;
    ShapeKey key_;
    std::unordered_map<ShapeKey, Index> shape_numbers_;
    std::unordered_map<const Call*, Index> call_shapes_;
};

}  // namespace

Decomposition decompose(const Expressions& model) { return Decomposer(model).run(); }

}  // namespace nlsolver
