#include "analysis/fbbt.hpp"

#include <cmath>

#include "analysis/analysis.hpp"

namespace nlsolver {
namespace {

constexpr double kWorthwhile = 1e-3;  // of a variable's width; a round with no such gain is the last
constexpr int kFewestRounds = 4, kMostRounds = 100;
constexpr double kMostWork = 2e7;  // nodes and terms visited, which limits the rounds on a large model

// A contradiction counts only if it survives this relative slack on the rows, as data are rounded when written.
constexpr double kSlacks[] = {0, 1e-9, 1e-6};

class Tightener {
public:
    Tightener(const Expressions& model, const std::vector<Interval>& row_limits, const std::vector<Interval>& box,
              double slack)
        : model_(model), graph_(model.graph), limits_(row_limits), ranges_(box), required_(required_nodes(model)) {
        ranges_.resize(graph_.size());
        for (Interval& limit : limits_)
            if (slack > 0)
                limit = {limit.low - slack * (1 + std::abs(limit.low)),
                         limit.high + slack * (1 + std::abs(limit.high))};
    }

    // False on a contradiction.
    bool run() {
        const double work = 1.0 + graph_.size() + static_cast<double>(model_.terms.size());
        const int rounds = static_cast<int>(std::clamp<double>(kMostWork / work, kFewestRounds, kMostRounds));
        for (int round = 0; round < rounds && consistent_; ++round) {
            gained_ = false;
            forward();
            // Alternating the direction carries a bound along a chain of rows, whichever way it runs.
            for (Index k = 0; k < model_.rows() && consistent_; ++k) narrow_row(round % 2 ? model_.rows() - 1 - k : k);
            backward();
            if (!gained_) break;
        }
        return consistent_;
    }

    Span<const Interval> box() const { return span_of(ranges_, 0, model_.variables); }

private:
    void restrict(Index node, Interval allowed) {
        const Interval old = ranges_[node], range = intersection(old, allowed);
        if (range.empty()) {
            consistent_ = false;
            return;
        }
        ranges_[node] = range;
        if (node >= model_.variables) return;
        const double width = range.high - range.low;
        const auto moved = [&](double from, double to) {
            return std::abs(to - from) > kWorthwhile * (std::isfinite(width) ? width : 1 + std::abs(to));
        };
        gained_ |= moved(old.low, range.low) || moved(old.high, range.high);
    }

    void forward() {
        for (Index node = model_.variables; node < graph_.size() && consistent_; ++node) {
            const auto operands = graph_.operands(node);
            Interval range{0, 0};
            if (graph_.is_constant(node)) {
                range = {graph_.value(node), graph_.value(node)};
            } else if (graph_.op(node) == Op::Sum) {
                for (Index operand : operands) range = range + ranges_[operand];
            } else if (graph_.op(node) == Op::Call) {
                continue;  // nothing is known of its range
            } else {
                range = image(operator_of(node), ranges_[operands[0]], ranges_[operands.end()[-1]]);
            }
            if (required_[node] || !intersection(ranges_[node], range).empty()) restrict(node, range);
        }
    }

    void backward() {
        for (Index node = graph_.size() - 1; node >= model_.variables && consistent_; --node) {
            if (!required_[node] || graph_.is_constant(node) || graph_.op(node) == Op::Call) continue;
            const auto operands = graph_.operands(node);
            if (graph_.op(node) == Op::Sum) {
                terms_.clear();
                for (Index operand : operands) terms_.push_back({operand, 1});
                narrow_terms(ranges_[node]);
            } else {
                Interval a = ranges_[operands[0]], b = ranges_[operands.end()[-1]];
                narrow(operator_of(node), ranges_[node], a, b);
                restrict(operands[0], a);
                restrict(operands.end()[-1], b);
            }
        }
    }

    // Writers often give x ^ 2 as x * x.
    Op operator_of(Index node) const {
        const auto operands = graph_.operands(node);
        return graph_.op(node) == Op::Multiply && operands[0] == operands[1] ? Op::Square : graph_.op(node);
    }

    void narrow_row(Index row) {
        terms_.assign(1, {model_.functions[row].root, 1});
        for (const Term& term : model_.linear_part(row))
            if (term.coefficient != 0) terms_.push_back(term);
        narrow_terms(limits_[row]);
    }

    void narrow_terms(Interval total) {
        PartialSum lows, negated_highs;
        products_.clear();
        for (const auto& [node, coefficient] : terms_) {
            const Interval product = products_.emplace_back(Interval{coefficient, coefficient} * ranges_[node]);
            lows.add(product.low);
            negated_highs.add(-product.high);
        }
        for (std::size_t k = 0; k < terms_.size(); ++k) {
            const auto [node, coefficient] = terms_[k];
            const Interval others{lows.without(products_[k].low), -negated_highs.without(-products_[k].high)};
            const Interval allowed = total + -others;
            if (allowed.low > products_[k].low || allowed.high < products_[k].high)
                restrict(node, solve_product(ranges_[node], {coefficient, coefficient}, allowed));
        }
    }

    const Expressions& model_;
    const Graph& graph_;
    std::vector<Interval> limits_, ranges_, products_;
    std::vector<bool> required_;
    std::vector<Term> terms_;
    bool consistent_ = true, gained_ = false;
};

}  // namespace

void tighten(const Expressions& model, const std::vector<Interval>& row_limits, std::vector<Interval>& box) {
    if (box.empty() || std::any_of(box.begin(), box.end(), [](Interval range) { return range.empty(); })) return;
    for (double slack : kSlacks)
        if (Tightener tightener(model, row_limits, box, slack); tightener.run())
            return box.assign(tightener.box().begin(), tightener.box().end());
    box[0] = kEmpty;
}

}  // namespace nlsolver
