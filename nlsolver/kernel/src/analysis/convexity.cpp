#include "analysis/convexity.hpp"

#include <cmath>

#include "analysis/analysis.hpp"

namespace nlsolver {
namespace {

constexpr std::size_t kMostNormNodes = 1'000'000;  // shared sums can unfold exponentially

int sign_of(Interval range) { return range.low >= 0 ? 1 : range.high <= 0 ? -1 : 0; }
bool is_even(double power) { return std::fmod(power, 2) == 0; }

bool is_square(const Graph& graph, Index node) {
    const auto operands = graph.operands(node);
    return graph.op(node) == Op::Square || (graph.op(node) == Op::Multiply && same(graph, operands[0], operands[1]));
}

bool is_root(const Graph& graph, Index node) {
    if (graph.op(node) != Op::Power) return graph.op(node) == Op::Sqrt;
    const Index power = graph.operands(node)[1];
    return graph.is_constant(power) && graph.value(power) == 0.5;
}

Index power_curvature(Interval base, double power) {
    if (base.low >= 0 || power != std::floor(power)) return power > 0 && power < 1 ? kConcave : kConvex;
    if (is_even(power)) return power > 0 || base.high <= 0 ? kConvex : 0;
    return base.high <= 0 ? kConcave : 0;
}

// That of the operator alone, as a function of its operands that are not constants.
Index own_curvature(const Graph& graph, Index node, const std::vector<Interval>& ranges) {
    const auto operands = graph.operands(node);
    if (graph.op(node) == Op::Call) return 0;
    const Index a = operands[0], b = operands.end()[-1];
    switch (graph.op(node)) {
        case Op::Sum:
        case Op::Add:
        case Op::Subtract:
        case Op::Negate: return kAffine;
        case Op::Square:
        case Op::Abs:
        case Op::Exp:
        case Op::Cosh:
        case Op::Max:
        case Op::Excess: return kConvex;
        case Op::Sqrt:
        case Op::Log:
        case Op::Log10:
        case Op::Min: return kConcave;
        case Op::Multiply:
            return graph.is_constant(a) || graph.is_constant(b) ? kAffine : is_square(graph, node) ? kConvex : 0;
        case Op::Divide: {
            if (graph.is_constant(b)) return kAffine;
            const int sign = graph.is_constant(a) ? sign_of(ranges[a]) * sign_of(ranges[b]) : 0;
            return sign > 0 ? kConvex : sign < 0 ? kConcave : 0;
        }
        case Op::Power:
            if (graph.is_constant(b)) return power_curvature(ranges[a], graph.value(b));
            return graph.is_constant(a) && graph.value(a) > 0 ? kConvex : 0;
        default: return 0;
    }
}

// Whether the operator has a value for all of these operands, overflow aside.
bool is_defined(Op op, Interval a, Interval b) {
    switch (op) {
        case Op::Sqrt: return a.low >= 0;
        case Op::Log:
        case Op::Log10: return a.low > 0;
        case Op::Acosh: return a.low >= 1;
        case Op::Asin:
        case Op::Acos:
        case Op::Atanh:
        case Op::Tan: return a.magnitude() < 1;
        case Op::Divide:
        case Op::Quotient:
        case Op::Remainder: return !b.contains(0);
        case Op::SignedPower: return b.low > 0;
        case Op::Power: return a.low > 0 || (b.low > 0 && (a.low == 0 || (b.is_point() && b.low == std::floor(b.low))));
        default: return true;
    }
}

}  // namespace

Interval range_of(const Graph& graph, Index node, const std::vector<Interval>& ranges) {
    if (graph.is_constant(node)) return {graph.value(node), graph.value(node)};
    if (graph.op(node) == Op::Call) return {};
    const auto operands = graph.operands(node);
    Interval range{0, 0};
    if (graph.op(node) == Op::Sum)
        for (Index operand : operands) range = range + ranges[operand];
    else
        range = image(is_square(graph, node) ? Op::Square : graph.op(node), ranges[operands[0]],
                      ranges[operands.end()[-1]]);
    return range.empty() ? Interval{} : range;
}

std::vector<bool> unsafe_nodes(const Expressions& model, const std::vector<Interval>& box) {
    const Graph& graph = model.graph;
    const std::vector<bool> required = required_nodes(model);
    std::vector<bool> unsafe(graph.size());
    std::vector<Interval> ranges = box;
    for (Index node = model.variables; node < graph.size(); ++node) {
        ranges.push_back(range_of(graph, node, ranges));
        if (required[node] || graph.is_constant(node)) continue;
        const auto operands = graph.operands(node);
        unsafe[node] = graph.op(node) == Op::Call ||
                       std::any_of(operands.begin(), operands.end(), [&](Index operand) { return unsafe[operand]; }) ||
                       !is_defined(graph.op(node), ranges[operands[0]], ranges[operands.end()[-1]]);
    }
    return unsafe;
}

int monotony(const Graph& graph, Index node, Index k, const std::vector<Interval>& ranges) {
    const auto operands = graph.operands(node);
    const Interval a = ranges[operands[0]], b = ranges[operands.end()[-1]];
    switch (graph.op(node)) {
        case Op::Sum:
        case Op::Add:
        case Op::Exp:
        case Op::Sqrt:
        case Op::Log:
        case Op::Log10:
        case Op::Sinh:
        case Op::Tanh:
        case Op::Atan:
        case Op::Asinh:
        case Op::Logistic:
        case Op::Min:
        case Op::Max: return 1;
        case Op::Negate: return -1;
        case Op::Subtract:
        case Op::Excess: return k == 0 ? 1 : -1;
        case Op::Square:
        case Op::Abs:
        case Op::Cosh: return sign_of(a);
        case Op::Multiply: return sign_of(k == 0 ? b : a);
        case Op::Divide: return k == 0 ? sign_of(b) : -sign_of(a) * std::abs(sign_of(b));
        case Op::When:
        case Op::Unless: return k;
        case Op::Power: {
            if (k == 1) return a.low >= 1 ? 1 : a.low > 0 && a.high <= 1 ? -1 : 0;
            if (a.low >= 0 || (b.is_point() && b.low != std::floor(b.low))) return sign_of(b);
            if (!b.is_point()) return 0;
            return is_even(b.low) ? sign_of(a) * sign_of(b) : b.low > 0 ? 1 : sign_of(a);
        }
        default: return 0;
    }
}

std::vector<Term> norm_terms(const Graph& graph, Index root) {
    if (!is_root(graph, root)) return {};
    std::vector<Term> squared, pending{{graph.operands(root)[0], 1}};
    for (std::size_t seen = 0; !pending.empty(); ++seen) {
        const auto [node, weight] = pending.back();
        pending.pop_back();
        const Op op = graph.op(node);
        const auto operands = graph.operands(node);
        if (weight == 0 || (op == Op::Constant && graph.value(node) == 0)) continue;
        if (!(weight > 0) || seen > kMostNormNodes) return {};
        if (op == Op::Sum || op == Op::Add)
            for (Index operand : operands) pending.push_back({operand, weight});
        else if (op == Op::Multiply && graph.is_constant(operands[0]))
            pending.push_back({operands[1], weight * graph.value(operands[0])});
        else if (op == Op::Multiply && graph.is_constant(operands[1]))
            pending.push_back({operands[0], weight * graph.value(operands[1])});
        else if (op == Op::Divide && graph.is_constant(operands[1]))
            pending.push_back({operands[0], weight / graph.value(operands[1])});
        else if (is_square(graph, node)) squared.push_back({operands[0], weight});
        else return {};
    }
    return squared;
}

std::vector<Index> node_curvatures(const Expressions& model, const std::vector<Interval>& box) {
    const Graph& graph = model.graph;
    std::vector<Interval> ranges = box;
    std::vector<Index> known(graph.size(), kAffine);
    for (Index node = model.variables; node < graph.size(); ++node) {
        ranges.push_back(range_of(graph, node, ranges));
        if (graph.is_constant(node)) continue;
        const auto operands = graph.operands(node);
        known[node] = own_curvature(graph, node, ranges);
        for (Index k = 0; k < operands.size(); ++k) {
            const Index inner = known[operands[k]];
            const int direction = monotony(graph, node, k, ranges);
            if (inner != kAffine) known[node] &= direction > 0 ? inner : direction < 0 ? mirrored(inner) : 0;
        }
        // Where a fractional power's base can be negative, a curved base may split its domain.
        if (graph.op(node) == Op::Power && ranges[operands[0]].low < 0 && known[operands[0]] == kConvex)
            known[node] = 0;
        if (is_root(graph, node) && graph.op(operands[0]) == Op::Multiply) {  // a geometric mean
            const auto factors = graph.operands(operands[0]);
            const auto suits = [&](Index factor) { return known[factor] & kConcave && ranges[factor].low >= 0; };
            if (suits(factors[0]) && suits(factors[1])) known[node] |= kConcave;
        }
        const std::vector<Term> terms = norm_terms(graph, node);
        const auto is_affine = [&](const Term& term) { return known[term.index] == kAffine; };
        if (!terms.empty() && std::all_of(terms.begin(), terms.end(), is_affine)) known[node] = kConvex;
    }
    return known;
}

std::vector<Index> curvatures(const Expressions& model, const std::vector<Interval>& box) {
    const std::vector<Index> known = node_curvatures(model, box);
    std::vector<Index> result;
    for (const Function& function : model.functions) result.push_back(known[function.root]);
    return result;
}

}  // namespace nlsolver
