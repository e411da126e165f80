#include "relax/factored.hpp"

#include <cmath>
#include <set>
#include <utility>

#include "relax/algebra.hpp"

namespace nlsolver {
namespace {

constexpr std::size_t kLongestCopied = 16;       // a longer sum that is used again becomes a quantity
constexpr std::size_t kMostShares = 50'000'000;  // handled in all, since nested sums can take quadratic work
constexpr std::size_t kMostAddedProducts = 400;

class Factoring {
public:
    Factoring(const Expressions& model, Factored& result)
        : model_(model), graph_(model.graph), algebra_(result), uses_(graph_.size()), forms_(graph_.size()) {
        for (const Function& function : model.functions) ++uses_[function.root];
        for (Index node = graph_.size() - 1; node >= 0; --node)
            if (uses_[node])
                for (Index operand : graph_.operands(node)) ++uses_[operand];
        for (Index node = 0; node < graph_.size(); ++node) {
            if (!uses_[node]) continue;
            Form& form = forms_[node] = form_of(node);
            if (uses_[node] > 1 && form.collect().shares.size() > kLongestCopied)
                form = Form::of(algebra_.linear(form));
        }
    }

    Form function(Index k) {
        Form form = take(model_.functions[k].root);
        for (const auto& [variable, coefficient] : model_.linear_part(k))
            form.shares.push_back({variable, point(coefficient)});
        return form.collect();
    }

    Algebra& algebra() { return algebra_; }

private:
    Form take(Index node) { return --uses_[node] ? forms_[node] : std::move(forms_[node]); }

    Form collected(Index node) {
        Form form = take(node);
        if ((handled_ += form.shares.size()) > kMostShares) throw NoRelaxation("so many terms");
        return std::move(form.collect());
    }

    static Form sum(Form a, Form b) {
        if (a.shares.size() < b.shares.size()) std::swap(a, b);
        return std::move(a += b);
    }

    // The larger of a and b with sign 1, and the smaller with -1.
    Form extreme(const Form& a, const Form& b, double sign) {
        const Form difference = ((Form(b) *= point(-1)) += a).collect();
        return ((algebra_.curve({Op::Abs}, difference) *= point(sign)) += sum(a, b)) *= point(0.5);
    }

    Form power(const Form& base, const Form& exponent) {
        if (exponent.is_constant() && exponent.constant.is_point()) return algebra_.power(base, exponent.constant.low);
        if (!(algebra_.range(base).low > 0)) throw NoRelaxation("a variable power of a base that may not be positive");
        return algebra_.curve({Op::Exp}, algebra_.product(exponent, algebra_.logarithm(base)));
    }

    Form form_of(Index node) {
        const Op op = graph_.op(node);
        const auto operands = graph_.operands(node);
        if (op == Op::Variable) return Form::of(node);
        if (op == Op::Constant) return Form::number(point(graph_.value(node)));
        if (op == Op::Call) throw NoRelaxation("an imported function");
        if (op == Op::Sum || op == Op::Add) {
            Form total;
            for (Index operand : operands) total = sum(std::move(total), take(operand));
            return total;
        }
        if (op == Op::Subtract) {
            Form first = take(operands[0]);
            return sum(std::move(first), std::move(collected(operands[1]) *= point(-1)));
        }
        const Form a = collected(operands[0]), b = is_binary(op) ? collected(operands[1]) : Form{};
        if (is_curve(op)) return algebra_.curve({op}, a);
        switch (op) {
            case Op::Negate: return Form(a) *= point(-1);
            case Op::Square: return algebra_.power(a, 2);
            case Op::Sqrt: return algebra_.power(a, 0.5);
            case Op::Log: return algebra_.logarithm(a);
            case Op::Log10:
                return algebra_.quotient(algebra_.logarithm(a), Form::number(values_of({Op::Log}, point(10))));
            case Op::Multiply: return algebra_.product(a, b);
            case Op::Divide: return algebra_.quotient(a, b);
            case Op::Power: return power(a, b);
            case Op::Max: return extreme(a, b, 1);
            case Op::Min: return extreme(a, b, -1);
            case Op::Excess: return extreme(((Form(b) *= point(-1)) += a).collect(), {}, 1);
            case Op::SignedPower:
                if (!b.is_constant() || !b.constant.is_point() || !(b.constant.low > 0)) break;
                return b.constant.low == 1 ? a : algebra_.curve({op, b.constant.low}, a);
            default: break;
        }
        throw NoRelaxation(std::string("the operator ") + name_of(op));
    }

    const Expressions& model_;
    const Graph& graph_;
    Algebra algebra_;
    std::vector<Index> uses_;
    std::vector<Form> forms_;
    std::size_t handled_ = 0;
};

// Times a variable, a linear equation ties products together (RLT). Those that it lacks are made, if most exist.
void add_useful_products(Factored& model, Algebra& algebra) {
    std::map<Index, std::set<Index>> partners;
    for (const Quantity& each : model.quantities) {
        if (each.kind == Kind::Product) partners[each.a].insert(each.b), partners[each.b].insert(each.a);
        if (each.kind == Kind::Curve && each.curve.op == Op::Square) partners[each.a].insert(each.a);
    }
    std::size_t added = 0;
    for (const RowValue& row : std::vector(model.rows)) {
        const Interval range = model.whole[row.quantity];
        const std::vector<Share> shares = model[row.quantity].shares;
        const bool is_linear = !shares.empty() && shares.back().quantity < model.variables;
        if (!is_linear || !(range.high - range.low < 1e-3 * model[row.quantity].size)) continue;
        std::map<Index, std::size_t> present;
        for (const Share& share : shares)
            if (const auto found = partners.find(share.quantity); found != partners.end())
                for (Index partner : found->second) ++present[partner];
        for (const auto& [partner, count] : present) {
            if (3 * count < shares.size() || count < 2 || added + shares.size() - count > kMostAddedProducts) continue;
            for (const Share& share : shares) algebra.product(partner, share.quantity);
            added += shares.size() - count;
        }
    }
}

// Simplifying leaves quantities that nothing uses.
void drop_unused(Factored& model) {
    std::vector<Index> place(model.size(), kNone);
    const auto each_operand = [](Quantity& of, auto visit) {
        for (Index* operand : {&of.a, &of.b})
            if (*operand != kNone) visit(*operand);
        for (Share& share : of.shares) visit(share.quantity);
    };
    for (Index k = model.size() - 1; k >= 0; --k) {
        if (k < model.variables || model[k].is_limited) place[k] = 0;
        if (place[k] != kNone) each_operand(model.quantities[k], [&](Index operand) { place[operand] = 0; });
    }
    Index kept = 0;
    for (Index k = 0; k < model.size(); ++k) {
        if (place[k] == kNone) continue;
        place[k] = kept++;
        if (place[k] != k) model.quantities[place[k]] = std::move(model.quantities[k]);
        model.whole[place[k]] = model.whole[k];
        each_operand(model.quantities[place[k]], [&](Index& operand) {
            operand = place[operand];
            model.quantities[operand].users.push_back(place[k]);
        });
    }
    model.quantities.resize(kept), model.whole.resize(kept);
    for (RowValue& row : model.rows) row.quantity = place[row.quantity];
    model.objective = place[model.objective];
}

}  // namespace

Interval Factored::image_of(Index k, const Box& box) const {
    const Quantity& of = quantities[k];
    switch (of.kind) {
        case Kind::Variable: return box[k];
        case Kind::Product: return box[of.a] * box[of.b];
        case Kind::Quotient: return image(Op::Divide, box[of.a], box[of.b]);
        case Kind::Curve: return values_of(of.curve, box[of.a]);
        default: break;
    }
    Interval total = of.constant;
    for (const auto& [quantity, coefficient] : of.shares) total = total + coefficient * box[quantity];
    return total;
}

double Factored::value_of(Index k, const std::vector<double>& at) const {
    const Quantity& of = quantities[k];
    switch (of.kind) {
        case Kind::Variable: return at[k];
        case Kind::Product: return at[of.a] * at[of.b];
        case Kind::Quotient: return at[of.a] / at[of.b];
        case Kind::Curve: {
            const double value = apply(of.curve.op, at[of.a], of.curve.power);
            return of.curve.op == Op::Log && of.curve.power == 1 ? strong_product(at[of.a], value) : value;
        }
        default: break;
    }
    double total = of.constant.middle();
    for (const auto& [quantity, coefficient] : of.shares) total += coefficient.middle() * at[quantity];
    return total;
}

Factored factor(const Expressions& expressions, const Variables& variables, const std::vector<Interval>& row_limits) {
    Factored model;
    model.variables = expressions.variables;
    model.quantities.resize(model.variables);
    model.whole = variables.bounds;
    for (Index k = 0; k < model.variables; ++k) model.quantities[k].size = variables.sizes[k];
    for (Index k : variables.integers) model.quantities.at(k).whole = true;

    Factoring factoring(expressions, model);
    Algebra& algebra = factoring.algebra();
    for (Index k = 0; k < expressions.rows(); ++k) {
        Form form = factoring.function(k);
        const Interval constant = std::exchange(form.constant, point(0));
        const Index made = algebra.linear(form);
        model.rows.push_back({made, constant});
        model.quantities[made].is_limited = true;
        model.whole[made] = intersection(model.whole[made], row_limits[k] + -constant);
    }
    model.objective = algebra.linear(factoring.function(expressions.rows()));
    model.quantities[model.objective].is_limited = true;
    const Index made_for_functions = model.size();
    add_useful_products(model, algebra);
    for (Index k = made_for_functions; k < model.size(); ++k) model.quantities[k].is_limited = true;
    drop_unused(model);
    return model;
}

}  // namespace nlsolver
