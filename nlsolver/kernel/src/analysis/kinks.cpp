#include "analysis/kinks.hpp"

#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include "analysis/analysis.hpp"
#include "analysis/convexity.hpp"
#include "graph/reformulation.hpp"

namespace nlsolver {
namespace {

constexpr double kRounding = 1e-12;
constexpr int kSamples = 4;

struct Kink {
    Index node, function;
    const char* name;
    int sign;                   // 1 for the larger of the pieces, -1 for the smaller, and 0 for neither
    std::vector<Index> pieces;  // or a norm's components; the first precedes the node or is a constant
    Index distance;
    bool is_norm = false;
};

// The nodes that are at most quadratic, and identities between them.
class Polynomials {
public:
    explicit Polynomials(const Expressions& model) : graph_(model.graph), variables_(model.variables) {}

    bool holds(Index node) {
        if (degrees_.empty()) sample();
        return degrees_[node] < kBeyondQuadratic;
    }

    // `if a <= b then u else v` is min(u, v) or max(u, v) if u - v is a multiple of a - b. Between polynomials, an
    // identity that holds at a few unrelated points holds everywhere.
    int envelope_sign(const std::array<Index, 4>& nodes) {
        for (Index node : nodes)
            if (!holds(node)) return 0;
        const auto [a, b, u, v] = nodes;
        const auto& first = samples_[0];
        const double test = first[a] - first[b], jump = first[u] - first[v];
        const double first_size = std::abs(first[u]) + std::abs(first[v]);
        for (const auto& at : samples_) {
            const double size =
                (std::abs(at[u]) + std::abs(at[v])) * std::abs(test) + first_size * (std::abs(at[a]) + std::abs(at[b]));
            if (!(std::abs((at[u] - at[v]) * test - jump * (at[a] - at[b])) <= kRounding * size)) return 0;
        }
        return test * jump < 0 ? 1 : test * jump > 0 ? -1 : 0;
    }

    // Whether p - q has one sign wherever side * (a - b) >= 0, as it is a multiple of a - b plus a constant: that sign.
    int sign_beside(const std::array<Index, 4>& nodes, double side) {
        for (Index node : nodes)
            if (!holds(node)) return 0;
        const auto test = [&](int k, int first) { return samples_[k][nodes[first]] - samples_[k][nodes[first + 1]]; };
        const double gain = (test(1, 2) - test(0, 2)) / (test(1, 0) - test(0, 0));
        const double offset = test(0, 2) - gain * test(0, 0);
        for (int k = 2; k < kSamples; ++k)
            if (!(std::abs(gain * test(k, 0) + offset - test(k, 2)) <=
                  kRounding * (std::abs(test(k, 2)) + std::abs(offset))))
                return 0;
        return gain * side * offset > 0 ? (offset > 0 ? 1 : -1) : 0;
    }

private:
    void sample() {
        const Graph& given = graph_;
        degrees_ = node_degrees(given);
        for (int k = 0; k < kSamples; ++k) {
            std::vector<double>& at = samples_[k];
            at.resize(given.size());
            for (Index node = 0; node < given.size(); ++node) {
                const auto operands = given.operands(node);
                if (node < variables_) at[node] = std::pow(30.0, k) * std::sin((node + 1.0) * (node + k + 2.0));
                else if (given.is_constant(node)) at[node] = given.value(node);
                else if (degrees_[node] >= kBeyondQuadratic) continue;
                else if (given.op(node) != Op::Sum)
                    at[node] = apply(given.op(node), at[operands[0]], at[operands.end()[-1]]);
                else
                    for (Index operand : operands) at[node] += at[operand];
            }
        }
    }

    const Graph& graph_;
    const Index variables_;
    std::vector<std::uint8_t> degrees_;
    std::array<std::vector<double>, kSamples> samples_;
};

// if left <= right then ... else ..., or the same with <.
struct Conditional {
    Index condition, left, right, then, otherwise;
};

std::optional<Conditional> conditional_at(const Graph& graph, Index node) {
    const auto halves = graph.operands(node);
    if (graph.op(node) != Op::Add || graph.op(halves[0]) != Op::When || graph.op(halves[1]) != Op::Unless) return {};
    const Index condition = graph.operands(halves[0])[0];
    if (graph.op(condition) != Op::Less && graph.op(condition) != Op::LessEqual) return {};
    if (graph.operands(halves[1])[0] != condition) return {};
    const auto sides = graph.operands(condition);
    return Conditional{condition, sides[0], sides[1], graph.operands(halves[0])[1], graph.operands(halves[1])[1]};
}

// A continuous function of three or more pieces, written with nested `if`s, as a sum of simple ones. If on the far side
// of the test the branches T and E are the polynomials t and e, it is T + E - (if the test holds then e else t).
Expressions without_nested_ifs(const Expressions& model) {
    const Graph& given = model.graph;
    Expressions made{model.variables, Graph(model.variables), model.terms, model.functions};
    Graph& graph = made.graph;
    GraphCopy copy(given, graph);
    Polynomials polynomials(model);
    std::vector<bool> is_piecewise(given.size());  // and so defined everywhere
    for (Index j = 0; j < model.variables; ++j) copy.moved[j] = j;
    for (Index node = model.variables; node < given.size(); ++node) {
        const auto outer = conditional_at(given, node);
        const auto is_total = [&](Index branch) { return is_piecewise[branch] || polynomials.holds(branch); };
        if (!outer || !polynomials.holds(outer->left) || !polynomials.holds(outer->right)) continue;
        if (!(is_piecewise[node] = is_total(outer->then) && is_total(outer->otherwise))) continue;
        const auto piece_beside = [&](Index branch, double side) {
            while (const auto inner = conditional_at(given, branch)) {
                const int sign = polynomials.sign_beside({outer->left, outer->right, inner->left, inner->right}, side);
                if (sign == 0) break;
                branch = sign < 0 ? inner->then : inner->otherwise;
            }
            return branch;
        };
        const Index t = piece_beside(outer->then, 1), e = piece_beside(outer->otherwise, -1);
        if (t == outer->then && e == outer->otherwise) continue;
        if (!polynomials.envelope_sign({outer->left, outer->right, t, e})) continue;
        const Index when = graph.operation(Op::When, copy.of(outer->condition), copy.of(e));
        const Index unless = graph.operation(Op::Unless, copy.of(outer->condition), copy.of(t));
        const Index both = graph.operation(Op::Add, copy.of(outer->then), copy.of(outer->otherwise));
        copy.moved[node] = graph.operation(Op::Subtract, both, graph.operation(Op::Add, when, unless));
    }
    if (graph.size() == model.variables) return model;
    for (Function& function : made.functions) function.root = copy.of(function.root);
    return made;
}

// Finds the kinks, and adds the nodes that describe them to its own copy of the graph.
class Finder {
public:
    explicit Finder(const Expressions& model)
        : graph(model.graph), model_(model), zero_(graph.constant(0)), polynomials_(model) {
        std::vector<Index> holder(model.graph.size(), kNone);
        for (Index k = 0; k <= model.rows(); ++k) holder[model.functions[k].root] = k;
        for (Index node = model.graph.size() - 1; node >= model.variables; --node)
            if (holder[node] != kNone)
                for (Index operand : model.graph.operands(node)) holder[operand] = holder[node];
        for (Index node = model.variables; node < model.graph.size(); ++node)
            if (holder[node] != kNone && !graph.is_constant(node)) examine(node, holder[node]);
    }

    Graph graph;
    std::vector<Kink> kinks;

private:
    void examine(Index node, Index function) {
        const Graph& given = model_.graph;
        const Op op = given.op(node);
        if (op == Op::Call) return;
        const Index a = given.operands(node)[0], b = given.operands(node).end()[-1];
        const auto add = [&](const char* name, int sign, Index first, Index second) {
            kinks.push_back({node, function, name, sign, {first, second}, minus(first, second)});
        };
        if (op == Op::Abs) add("abs", 1, a, graph.operation(Op::Negate, a));
        else if (op == Op::Max || op == Op::Min) add(name_of(op), op == Op::Max ? 1 : -1, a, b);
        else if (op == Op::Excess) add("piecewise-linear term", 1, zero_, minus(a, b));
        else if (const auto found = conditional_at(given, node)) {
            const auto [condition, left, right, then, otherwise] = *found;
            add("if", polynomials_.envelope_sign({left, right, then, otherwise}), then, otherwise);
            kinks.back().distance = minus(left, right);
        } else if (const std::vector<Term> terms = norm_terms(given, node); !terms.empty()) {
            kinks.push_back({node, function, "sqrt", 0, {}, node, true});
            for (const auto& [inner, weight] : terms)
                kinks.back().pieces.push_back(graph.operation(Op::Multiply, graph.constant(std::sqrt(weight)), inner));
        }
    }

    Index minus(Index a, Index b) { return graph.operation(Op::Subtract, a, b); }

    const Expressions& model_;
    const Index zero_;
    Polynomials polynomials_;
};

// A model over the same variables whose rows are these nodes.
Expressions with_rows(Index variables, Graph graph, const std::vector<Index>& roots) {
    Expressions model{variables, std::move(graph), {}, {}};
    for (Index root : roots) model.functions.push_back({root});
    model.functions.push_back({model.graph.constant(0)});
    return model;
}

// For each node: kConvex if the model can gain from its being smaller, and kConcave if from its being larger.
std::vector<Index> pressures(const Expressions& model, const std::vector<Interval>& box,
                             const std::vector<Index>& sides, const std::vector<const Kink*>& kink_at) {
    const Graph& graph = model.graph;
    std::vector<Interval> ranges = box;
    for (Index node = model.variables; node < graph.size(); ++node) {
        Interval range = range_of(graph, node, ranges);
        // An envelope may leave its pieces, and the signs that monotony rests on must hold there too.
        if (kink_at[node] && kink_at[node]->sign > 0) range.high = kInfinity;
        if (kink_at[node] && kink_at[node]->sign < 0) range.low = -kInfinity;
        ranges.push_back(range);
    }
    std::vector<Index> pressure(graph.size());
    for (Index k = 0; k <= model.rows(); ++k)
        pressure[model.functions[k].root] |= k < model.rows() ? sides[k] : kConvex;
    for (Index node = graph.size() - 1; node >= model.variables; --node) {
        const auto operands = graph.operands(node);
        for (Index k = 0; k < operands.size() && pressure[node]; ++k) {
            const int direction = monotony(graph, node, k, ranges);
            pressure[operands[k]] |= direction > 0   ? pressure[node]
                                     : direction < 0 ? mirrored(pressure[node])
                                                     : kAffine;
        }
    }
    return pressure;
}

// A max of many terms is read as a chain of pairs. Gives the chain's last link all the pieces, and empties the others.
void join_chains(const Expressions& model, std::vector<Kink>& kinks, const std::vector<bool>& is_envelope) {
    const Graph& graph = model.graph;
    std::vector<Index> uses(graph.size()), place(graph.size(), kNone);
    for (const Function& function : model.functions) ++uses[function.root];
    for (Index node = model.variables; node < graph.size(); ++node)
        for (Index operand : graph.operands(node)) ++uses[operand];
    for (Index k = 0; k < size_of(kinks); ++k) {
        Kink& kink = kinks[k];
        const Op op = graph.op(kink.node);
        if (!is_envelope[k] || (op != Op::Max && op != Op::Min)) continue;
        place[kink.node] = k;
        const Index first = kink.pieces[0], second = kink.pieces[1];
        if (place[first] == kNone || graph.op(first) != op || uses[first] != 1) continue;
        kink.pieces = std::exchange(kinks[place[first]].pieces, {});
        kink.pieces.push_back(second);
    }
}

}  // namespace

bool has_kinks(const Graph& graph) {
    for (Index node = 0; node < graph.size(); ++node) {
        const Op op = graph.op(node);
        if (op == Op::Abs || is_selection(op)) return true;
        if ((op == Op::Sqrt || op == Op::Power) && !norm_terms(graph, node).empty()) return true;
    }
    return false;
}

KinkList list_kinks(const Expressions& written) {
    const Expressions model = without_nested_ifs(written);
    Finder finder(model);
    KinkList list;
    std::vector<Index> roots;
    for (const Kink& kink : finder.kinks) {
        roots.push_back(kink.distance);
        list.operators.emplace_back(kink.name);
        list.functions.push_back(kink.function);
    }
    list.distances = with_rows(model.variables, std::move(finder.graph), roots);
    return list;
}

Restatement restate_kinks(const Expressions& written, const std::vector<Interval>& box, const std::vector<Index>& sides,
                          const std::vector<Index>& zero_norms) {
    const Expressions model = without_nested_ifs(written);
    Finder finder(model);
    Graph& old = finder.graph;
    std::vector<Kink>& kinks = finder.kinks;
    std::vector<const Kink*> kink_at(old.size());
    for (const Kink& kink : kinks) kink_at[kink.node] = &kink;
    const std::vector<Index> pressure = pressures(model, box, sides, kink_at);
    std::vector<bool> is_envelope, is_zero(kinks.size());
    for (const Kink& kink : kinks)
        is_envelope.push_back(kink.sign != 0 && pressure[kink.node] == (kink.sign > 0 ? kConvex : kConcave));
    for (Index k : zero_norms) is_zero[k] = kinks.at(k).is_norm;
    // Rows for the pieces of these would impose their domain on the other branch too.
    const std::vector<bool> unsafe = unsafe_nodes(model, box);
    for (Index k = 0; k < size_of(kinks); ++k)
        if (unsafe[kinks[k].node]) kinks[k].pieces.clear(), is_envelope[k] = false;
    join_chains(model, kinks, is_envelope);

    Restatement made;
    std::vector<Index> new_variable(old.size(), kNone);
    for (Index k = 0; k < size_of(kinks); ++k) {
        if (kinks[k].pieces.empty() || pressure[kinks[k].node] == 0 || (kinks[k].sign == 0 && !is_zero[k])) continue;
        new_variable[kinks[k].node] = size_of(made.kinks);
        made.kinks.push_back(k);
        made.roles.push_back(is_zero[k] ? kZeroNorm : is_envelope[k] ? kEnvelope : kHinge);
    }

    Expressions& smooth = made.smooth;
    smooth.variables = model.variables + size_of(made.kinks);
    smooth.terms = model.terms;
    Graph& graph = smooth.graph = Graph(smooth.variables);
    graph.calls = old.calls;
    std::vector<Index> moved(old.size());
    for (Index node = 0; node < old.size(); ++node) {
        const Index k = new_variable[node];
        if (k == kNone) moved[node] = node < model.variables ? node : copy_node(old, node, moved, graph);
        else if (made.roles[k] != kHinge) moved[node] = model.variables + k;
        else {
            const Index first = kink_at[node]->pieces[0];
            const Index base = old.is_constant(first) ? graph.constant(old.value(first)) : moved[first];
            moved[node] = graph.operation(kink_at[node]->sign > 0 ? Op::Add : Op::Subtract, base, model.variables + k);
        }
    }

    for (const Function& function : model.functions)
        smooth.functions.push_back({moved[function.root], function.first_term, function.last_term});
    const Function objective = smooth.functions.back();
    smooth.functions.pop_back();
    std::vector<Index> values;
    for (Index k = 0; k < size_of(made.kinks); ++k) {
        const Kink& kink = kinks[made.kinks[k]];
        const auto beyond = [&](Graph& in, Index envelope, Index piece) {
            return kink.sign > 0 ? in.operation(Op::Subtract, envelope, piece)
                                 : in.operation(Op::Subtract, piece, envelope);
        };
        const bool is_hinge = made.roles[k] == kHinge;
        values.push_back(is_hinge ? beyond(old, kink.node, kink.pieces[0]) : kink.node);
        for (Index p = is_hinge; p < size_of(kink.pieces); ++p) {
            const Index piece = moved[kink.pieces[p]];
            smooth.functions.push_back({kink.is_norm ? piece : beyond(graph, moved[kink.node], piece)});
            made.owners.push_back(k);
        }
    }
    smooth.functions.push_back(objective);
    made.lift = with_rows(model.variables, std::move(old), values);
    return made;
}

}  // namespace nlsolver
