#include "analysis/logic.hpp"

#include <cmath>
#include <initializer_list>
#include <set>
#include <tuple>

#include "analysis/convexity.hpp"
#include "graph/reformulation.hpp"

namespace nlsolver {
namespace {

constexpr double kWhole = 1e-6;            // a number this near to a whole one counts as that
constexpr double kRoundingMargin = 1e-10;  // of a term's magnitude, and all that a function of integers alone needs

bool is_comparison(Op op) { return op >= Op::Less && op <= Op::NotEqual; }
bool is_truth(Op op) { return op == Op::Not || (op >= Op::Less && op <= Op::Iff); }
bool is_whole(double value) { return value == std::floor(value); }
bool is_bounded(Interval range) { return std::isfinite(range.high - range.low); }

// What is known of a node of the old model, or of a term made of them.
struct Facts {
    Interval range, given;         // at feasible points, and within the bounds alone
    bool whole, discrete, affine;  // `discrete`: it depends on no continuous variable, but through a jump
};

class Restater {
public:
    // The graph's variables come first, so a first pass with `added` = 0 counts them.
    Restater(const Expressions& model, const LogicInput& input, Index added)
        : model_(model),
          input_(input),
          old_(model.graph),
          graph_(model.variables + added),
          unsafe_(unsafe_nodes(model, input.bounds)),
          moved_(model.graph.size(), kNone),
          truth_(model.graph.size(), kNone),
          switch_(model.graph.size(), kNone),
          is_counting_(added == 0) {
        graph_.calls = old_.calls;
        find_facts();
        const std::vector<bool> needed = needed_nodes();
        for (Index node = 0; node < model.graph.size(); ++node)
            if (node < model.variables || needed[node]) moved_[node] = node < model.variables ? node : restated(node);
        for (Index k = 0; k <= model.rows(); ++k) {
            Function function = model.functions[k];
            if (is_logical(k)) pending_.push_back({function.root, kNone});
            function.root = is_logical(k) ? number(0) : moved_[function.root];
            made.restated.functions.push_back(function);
        }
        while (!pending_.empty()) {
            const auto [violation, guard] = pending_.back();
            pending_.pop_back();
            require(violation, guard);
        }
        made.restated.functions.insert(made.restated.functions.end() - 1, rows_.begin(), rows_.end());
        made.restated.variables = model.variables + size_of(made.bounds), made.lift.variables = model.variables;
        made.restated.terms = model.terms, made.restated.graph = std::move(graph_);
        made.lift.functions.push_back({old_.constant(0)});
        made.lift.graph = std::move(old_);
    }

    IntegerLogic made;

private:
    bool is_logical(Index k) const { return k < model_.rows() && k >= model_.rows() - input_.logical_rows; }
    Index operand(Index node, Index k) const { return model_.graph.operands(node)[k]; }
    Op op_of(Index node) const { return model_.graph.op(node); }

    void find_facts() {
        const Graph& graph = model_.graph;
        std::vector<Interval> ranges = input_.implied, given = input_.bounds;
        for (Index j = 0; j < model_.variables; ++j) facts_.push_back({ranges[j], given[j], false, false, true});
        for (Index j : input_.integers) {
            Facts& own = facts_.at(j);
            own.range = ranges[j] = {std::ceil(ranges[j].low - kWhole), std::floor(ranges[j].high + kWhole)};
            own.whole = own.discrete = true;
        }
        for (Index node = model_.variables; node < graph.size(); ++node) {
            ranges.push_back(range_of(graph, node, ranges)), given.push_back(range_of(graph, node, given));
            const Op op = graph.op(node);
            const auto operands = graph.operands(node);
            Facts own{ranges.back(), given.back(), op != Op::Constant || is_whole(graph.value(node)), true, true};
            Index varying = 0;
            for (Index k = op == Op::When || op == Op::Unless; k < operands.size(); ++k) {
                const Facts& of = facts_[operands[k]];
                own.whole &= of.whole, own.discrete &= of.discrete, own.affine &= of.affine;
                varying += !graph.is_constant(operands[k]);
            }
            const bool adds = op == Op::Constant || op == Op::Sum || op == Op::Add || op == Op::Subtract ||
                              op == Op::Negate || op == Op::When || op == Op::Unless;
            own.whole &= adds || op == Op::Multiply || op == Op::Square || op == Op::Abs || op == Op::Remainder ||
                         is_selection(op);
            own.affine &= adds || (op == Op::Multiply && varying < 2) ||
                          ((op == Op::Divide || op == Op::Remainder) && graph.is_constant(operands[1]));
            if (is_truth(op) || op == Op::Floor || op == Op::Ceil || op == Op::Quotient)
                own.whole = own.discrete = own.affine = true;
            facts_.push_back(own);
        }
    }

    // The violation of a logical constraint is a tree of Max (and) and Min (or). Unless only shields the undefined.
    std::vector<Index> joined(Index node, Op op) const {
        std::vector<Index> parts;
        std::set<Index> seen;
        for (std::vector<Index> pending{node}; !pending.empty();) {
            Index next = pending.back();
            pending.pop_back();
            if (is_shield(next)) next = operand(next, 1);
            if (!seen.insert(next).second) continue;
            if (op_of(next) == op) pending.insert(pending.end(), {operand(next, 0), operand(next, 1)});
            else parts.push_back(next);
        }
        return parts;
    }

    bool is_shield(Index node) const { return op_of(node) == Op::Unless && op_of(operand(node, 1)) == Op::Min; }

    std::vector<bool> needed_nodes() const {
        std::vector<bool> needed(model_.graph.size()), is_violation(model_.graph.size());
        for (Index k = 0; k <= model_.rows(); ++k)
            (is_logical(k) ? is_violation : needed)[model_.functions[k].root] = true;
        for (Index node = model_.graph.size() - 1; node >= 0; --node) {
            if (is_violation[node] && is_shield(node)) is_violation[operand(node, 1)] = true;
            else if (is_violation[node] && (op_of(node) == Op::Min || op_of(node) == Op::Max))
                is_violation[operand(node, 0)] = is_violation[operand(node, 1)] = true;
            else if (is_violation[node]) needed[node] = true;
            if (needed[node])
                for (Index each : model_.graph.operands(node)) needed[each] = true;
        }
        return needed;
    }

    Index number(double value) { return graph_.constant(value); }

    // The sum of weight * node, plus a constant, in the new graph.
    Index linear(std::initializer_list<Term> terms, double constant = 0) {
        std::vector<Index> parts{number(constant)};
        for (const auto& [node, weight] : terms)
            if (weight != 0) parts.push_back(graph_.operation(Op::Multiply, number(weight), node));
        return graph_.sum(span_of(parts));
    }
    Index opposite(Index truth) { return linear({{truth, -1}}, 1); }
    // It is not evaluated while the binary is fractional.
    Index only_if(Index z, Index value) {
        return graph_.operation(Op::When, graph_.operation(Op::Less, number(1 - kWhole), z), value);
    }
    void at_most_0(Index node) { rows_.push_back({node}); }
    void test(Index node) { made.tests.push_back(size_of(rows_)), at_most_0(node); }

    // `value` is the old graph's node that it stands for.
    Index variable(Index value, Interval bounds, bool is_integer) {
        const Index place = model_.variables + size_of(made.bounds);
        made.bounds.push_back(bounds), made.lift.functions.push_back({value});
        if (is_integer) made.integers.push_back(place);
        return is_counting_ ? 0 : place;
    }
    Index binary(Index value) { return variable(value, {0, 1}, true); }

    // A row by which the binary `guard` implies excess <= 0. The old nodes give the values of both.
    Index switched(Index guard, Index old_guard, Index excess, Index old_excess, double most) {
        if (std::isfinite(most)) return linear({{excess, 1}, {opposite(guard), -std::max(most, 0.0)}});
        const Index on = binary(old_guard);
        const Index slack = variable(old_.operation(Op::Max, old_excess, old_.constant(0)), {0, kInfinity}, false);
        at_most_0(linear({{guard, 1}, {on, -1}}));
        made.exclusive.insert(made.exclusive.end(), {on, slack});
        return linear({{excess, 1}, {slack, -1}});
    }

    double margin(bool whole, bool discrete, double width, double magnitude) {
        if (whole) return 1;
        made.uses_margin = true;
        const double rounding = kRoundingMargin * std::max(std::min(width, 1.0), magnitude);
        return rounding + (discrete && width > 0 ? 0 : input_.margin * (width > 0 ? std::min(width, 1.0) : 1));
    }

    // The binary that is 1 if a <= b, and 0 if a > b.
    Index is_at_most(Index a, Index b) {
        const Facts &left = facts_[a], &right = facts_[b];
        const Interval range = left.range + -right.range, given = left.given + -right.given;
        const Index excess = linear({{moved_[a], 1}, {moved_[b], -1}});
        const bool whole = left.whole && right.whole;
        if (given.high <= 0 || given.low > 0) return number(given.high <= 0);
        if (whole && given == Interval{0, 1}) return opposite(excess);
        const double magnitude = std::max(left.range.least_magnitude(), right.range.least_magnitude());
        const double step = margin(whole, left.discrete && right.discrete, given.high - given.low, magnitude);
        const Index holds = old_.operation(Op::LessEqual, a, b), old_excess = old_.operation(Op::Subtract, a, b);
        const Index z = binary(holds), old_lack = old_.operation(Op::Subtract, old_.constant(step), old_excess);
        const Index closed = switched(z, holds, excess, old_excess, range.high);
        whole ? at_most_0(closed) : test(closed);
        at_most_0(switched(opposite(z), old_.operation(Op::Not, holds), linear({{excess, -1}}, step), old_lack,
                           sum_up(step, -range.low)));
        return z;
    }

    Index compared(Op op, Index a, Index b) {
        if (unsafe_[a] || unsafe_[b]) return kNone;
        if (op == Op::LessEqual) return is_at_most(a, b);
        if (op == Op::Less) return opposite(is_at_most(b, a));
        const Index below = is_at_most(a, b), equal = linear({{below, 1}, {is_at_most(b, a), 1}}, -1);
        at_most_0(linear({{equal, -1}}));
        return op == Op::Equal ? equal : opposite(equal);
    }

    // The node as a condition: affine in the new variables, and 0 or 1. kNone if it stays as it is.
    Index truth(Index node) {
        if (truth_[node] != kNone || is_truth(op_of(node)) || unsafe_[node]) return truth_[node];
        const Facts& own = facts_[node];
        if (own.whole && own.given.low >= 0 && own.given.high <= 1) return moved_[node];
        const Index zero = old_.constant(0);
        facts_.resize(zero + 1), moved_.resize(zero + 1), unsafe_.resize(zero + 1);
        facts_[zero] = {point(0), point(0), true, true, true}, moved_[zero] = number(0);
        return truth_[node] = compared(Op::NotEqual, node, zero);
    }

    Index connected(Index node) {
        const Op op = op_of(node);
        const Index a = truth(operand(node, 0)), b = op == Op::Not ? a : truth(operand(node, 1));
        if (a == kNone || b == kNone) return kNone;
        if (op == Op::Not) return opposite(a);
        const Index both = binary(old_.operation(Op::And, operand(node, 0), operand(node, 1)));
        at_most_0(linear({{both, 1}, {a, -1}})), at_most_0(linear({{both, 1}, {b, -1}}));
        at_most_0(linear({{a, 1}, {b, 1}, {both, -1}}, -1));
        if (op == Op::And) return both;
        return op == Op::Or ? linear({{a, 1}, {b, 1}, {both, -1}}) : linear({{a, -1}, {b, -1}, {both, 2}}, 1);
    }

    // One half of an `if`: its binary times its branch, by McCormick's rows where those keep the model linear.
    Index chosen(Index node) {
        const Index condition = truth(operand(node, 0)), branch = operand(node, 1), value = moved_[branch];
        if (condition == kNone) return kNone;
        const Index z = op_of(node) == Op::When ? condition : opposite(condition);
        if (unsafe_[branch]) return only_if(z, value);
        const auto [low, high] = facts_[branch].range;
        if (model_.graph.is_constant(branch) || !facts_[branch].affine || !is_bounded({low, high}))
            return graph_.operation(Op::Multiply, z, value);
        const Index product = variable(node, hull(point(0), {low, high}), false);
        for (const auto& [sign, near, far] : {std::tuple{1.0, high, low}, std::tuple{-1.0, low, high}}) {
            at_most_0(linear({{product, sign}, {z, -sign * near}}));
            at_most_0(linear({{product, sign}, {value, -sign}, {opposite(z), sign * far}}));
        }
        return product;
    }

    // The integer k with 0 <= sign * (a - unit * k) < unit: with a sign of 1, the floor of a / unit.
    Index stepped(Index old_value, Index a, double unit, double sign, Interval range) {
        if (op_of(a) == Op::Divide && model_.graph.is_constant(operand(a, 1)) && model_.graph.value(operand(a, 1)) > 0)
            unit *= model_.graph.value(operand(a, 1)), a = operand(a, 0);
        const Facts& of = facts_[a];
        const double gap = margin(of.whole && is_whole(unit), of.discrete, unit, of.range.least_magnitude());
        const Index k = variable(old_value, {std::floor(range.low), std::ceil(range.high)}, true);
        test(linear({{moved_[a], -sign}, {k, sign * unit}}));
        at_most_0(linear({{moved_[a], sign}, {k, -sign * unit}}, gap - unit));
        return k;
    }

    // A tie goes to the even number.
    Index nearest(Index a, double unit, Interval range) {
        const Index scaled = old_.operation(Op::Divide, a, old_.constant(unit)), two = old_.constant(2);
        const Index k = old_.operation(Op::Round, scaled, old_.constant(0));
        const Index old_half = old_.operation(Op::Floor, old_.operation(Op::Divide, k, two));
        const Index half = variable(old_half, {std::floor(range.low / 2 - 1), std::ceil(range.high / 2)}, true);
        const Index odd = binary(old_.operation(Op::Subtract, k, old_.operation(Op::Multiply, two, old_half)));
        const double gap = margin(false, facts_[a].discrete, unit, facts_[a].range.least_magnitude());
        const Index rounded = linear({{half, 2 * unit}, {odd, unit}});
        for (const double sign : {1.0, -1.0})
            test(linear({{moved_[a], sign}, {rounded, -sign}, {odd, gap}}, -unit / 2));
        return rounded;
    }

    Index rounded(Index node) {
        const Op op = op_of(node);
        const Index a = operand(node, 0), b = model_.graph.operands(node).end()[-1];
        const Facts& of = facts_[a];
        if (unsafe_[a] || (is_binary(op) && !model_.graph.is_constant(b))) return kNone;
        if (is_unary(op)) return of.whole ? moved_[a] : stepped(node, a, 1, op == Op::Floor ? 1 : -1, of.range);
        const bool divides = op == Op::Quotient || op == Op::Remainder;
        const double unit = divides ? model_.graph.value(b) : std::pow(10.0, -std::trunc(model_.graph.value(b)));
        if (!(unit > 0 && std::isfinite(unit))) return kNone;
        const Interval range = image(Op::Divide, of.range, point(unit));
        if (op == Op::Round) return nearest(a, unit, range);
        if (of.given.low < 0 && of.given.high > 0) return kNone;  // these round towards 0
        const Index old_value = old_.operation(Op::Quotient, a, old_.constant(unit));
        const Index k = stepped(old_value, a, unit, of.given.low >= 0 ? 1 : -1, range);
        return op == Op::Quotient ? k : op == Op::Truncate ? linear({{k, unit}}) : linear({{moved_[a], 1}, {k, -unit}});
    }

    Index restated(Index node) {
        const Op op = op_of(node);
        Index found = kNone;
        if (is_comparison(op)) found = truth_[node] = compared(op, operand(node, 0), operand(node, 1));
        else if (is_truth(op)) found = truth_[node] = connected(node);
        else if (op == Op::When || op == Op::Unless) found = chosen(node);
        else if (op == Op::Floor || op == Op::Ceil || op == Op::Remainder ||
                 (op >= Op::Quotient && op != Op::Precision))
            found = rounded(node);
        return found == kNone ? copy_node(model_.graph, node, moved_, graph_) : found;
    }

    // A binary that implies violation <= 0.
    Index switch_for(Index violation) {
        const Facts& own = facts_[violation];
        const bool is_leaf = op_of(violation) != Op::Min && op_of(violation) != Op::Max;
        if (is_leaf && own.whole && own.given == Interval{0, 1} && !unsafe_[violation])
            return opposite(moved_[violation]);
        if (switch_[violation] == kNone) {
            switch_[violation] = binary(old_.operation(Op::LessEqual, violation, old_.constant(0)));
            pending_.push_back({violation, violation});
        }
        return switch_[violation];
    }

    // Rows for violation <= 0: always, or if the switch of `owner` is on.
    void require(Index violation, Index owner) {
        const Index guard = owner == kNone ? number(1) : switch_[owner];
        for (Index part : joined(violation, Op::Max)) {
            if (op_of(part) == Op::Min) {
                std::vector<Index> terms{guard};
                for (Index way : joined(part, Op::Min)) terms.push_back(linear({{switch_for(way), -1}}));
                at_most_0(graph_.sum(span_of(terms)));
            } else if (owner == kNone || unsafe_[part]) {
                at_most_0(owner == kNone ? moved_[part] : only_if(guard, moved_[part]));
            } else {
                const Index holds = old_.operation(Op::LessEqual, owner, old_.constant(0));
                at_most_0(switched(guard, holds, moved_[part], part, facts_[part].range.high));
            }
        }
    }

    const Expressions& model_;
    const LogicInput& input_;
    Graph old_, graph_;
    std::vector<bool> unsafe_;
    std::vector<Facts> facts_;
    std::vector<Index> moved_, truth_, switch_;
    std::vector<Function> rows_;
    std::vector<std::pair<Index, Index>> pending_;
    const bool is_counting_;
};

}  // namespace

bool has_jumps(const Graph& graph) {
    for (Index node = 0; node < graph.size(); ++node) {
        const Op op = graph.op(node);
        if ((op >= Op::Floor && op <= Op::Not) || op >= Op::When || op == Op::Remainder) return true;
    }
    return false;
}

IntegerLogic restate_logic(const Expressions& model, const LogicInput& input) {
    IntegerLogic counted = Restater(model, input, 0).made;
    return counted.bounds.empty() ? counted : Restater(model, input, size_of(counted.bounds)).made;
}

}  // namespace nlsolver
