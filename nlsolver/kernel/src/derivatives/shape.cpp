#include "derivatives/shape.hpp"

#include <algorithm>
#include <cstring>

#include "graph/symbolic.hpp"

namespace nlsolver {
namespace {

using Kind = Formulas::Kind;

// A formula with its gradient and the lower triangle of its Hessian.
struct Jet {
    Formula value;
    std::vector<Formula> gradient, hessian;
};

Jet constant_jet(Formula value, Index inputs) {
    const Formula zero{value.owner, Formulas::kZero};
    return {value, std::vector(inputs, zero), std::vector(inputs * (inputs + 1) / 2, zero)};
}

// Turns `a` into op(a, b) by the chain rule. For one operand, b is a.
void combine(Op op, Jet& a, const Jet& b) {
    Formulas& formulas = *a.value.owner;
    const Formula value = formulas.operation(op, a.value, b.value);
    const Partials d = differentiate(op, a.value, b.value, value);
    // A discarded operand leaves no trace, and an infinite curvature stays out of the entries that it does not touch.
    const auto strong = [&](Formula x, Formula y) { return formulas.operation(Op::StrongProduct, x, y); };
    const auto chain = [&](Formula partial, Formula inner) {
        return is_selection(op) ? formulas.operation(Op::When, partial, partial * inner) : partial * inner;
    };
    for (std::size_t i = 0; i < a.gradient.size(); ++i) {
        if (a.gradient[i].id == Formulas::kZero && b.gradient[i].id == Formulas::kZero) continue;
        const Formula with_a = strong(d.aa, a.gradient[i]) + strong(d.ab, b.gradient[i]);
        const Formula with_b = strong(d.ab, a.gradient[i]) + strong(d.bb, b.gradient[i]);
        for (std::size_t j = 0, entry = i * (i + 1) / 2; j <= i; ++j, ++entry)
            a.hessian[entry] = strong(d.a, a.hessian[entry]) + strong(d.b, b.hessian[entry]) +
                               strong(with_a, a.gradient[j]) + strong(with_b, b.gradient[j]);
    }
    for (std::size_t i = 0; i < a.gradient.size(); ++i)
        a.gradient[i] = chain(d.a, a.gradient[i]) + chain(d.b, b.gradient[i]);
    a.value = value;
}

Jet expand(const ShapeKey& key, Formulas& formulas, Shape& shape) {
    std::vector<Jet> stack;
    for (std::size_t at = 0; at < key.size(); ++at) {
        const Op op = static_cast<Op>(key[at]);
        if (key[at] == kInputMark) {
            const Index input = key[++at];
            stack.push_back(constant_jet(formulas.leaf(Kind::Input, input), shape.inputs));
            stack.back().gradient[input] = formulas.literal(1);
        } else if (key[at] == kParameterMark) {
            stack.push_back(constant_jet(formulas.leaf(Kind::Parameter, shape.parameters++), shape.inputs));
        } else if (key[at] == kExponentMark) {
            stack.push_back(constant_jet(formulas.literal(static_cast<signed char>(key[++at]) / 2.0), shape.inputs));
        } else if (is_unary(op)) {
            combine(op, stack.back(), stack.back());
        } else {
            combine(op, stack[stack.size() - 2], stack.back());
            stack.pop_back();
        }
    }
    return std::move(stack.back());
}

// Puts each formula in the first stage that needs it, and gives it a column.
class Scheduler {
public:
    Scheduler(const Formulas& formulas, const Jet& result, Shape& shape, std::vector<double>& literals)
        : items_(formulas.items()), shape_(shape), literals_(literals), value_(result.value.id), uses_(items_.size()) {
        require(result.value.id, kValues);
        for (Formula partial : result.gradient) require(partial.id, kFirstDerivatives);
        for (Formula partial : result.hessian) require(partial.id, kSecondDerivatives);
        for (Index id = size_of(items_) - 1; id >= 0; --id)
            if (is_computed(id, kStages - 1))
                for (Index operand : {items_[id].a, items_[id].b})
                    uses_[operand].stage = std::min(uses_[operand].stage, uses_[id].stage);
        for (Index id = 0; id < size_of(items_); ++id)
            if (is_computed(id, kStages - 1))
                for (Index operand : {items_[id].a, items_[id].b}) {
                    uses_[operand].last_reader = id;
                    uses_[operand].stored |= uses_[operand].stage != uses_[id].stage;
                }
        for (int stage = 0; stage < kStages; ++stage) emit(stage);
    }

    Operand where(Index id) {
        const Formulas::Item& item = items_[id];
        if (item.kind == Kind::Computed) return uses_[id].where;
        if (item.kind == Kind::Literal) return at(Place::Literal, literal_column(item.literal));
        return at(item.kind == Kind::Input ? Place::Input : Place::Parameter, item.a);
    }

private:
    struct Use {
        int stage = kStages;
        Index last_reader = kNone;
        bool stored = false;
        Operand where{};
    };

    static Operand at(Place place, Index column) { return {place, static_cast<std::uint16_t>(column)}; }

    bool is_computed(Index id, int by_stage) const {
        return items_[id].kind == Kind::Computed && uses_[id].stage <= by_stage;
    }

    void require(Index id, int stage) {
        uses_[id].stage = std::min(uses_[id].stage, stage);
        uses_[id].stored = true;
    }

    Index literal_column(double value) {
        for (Index column = 0; column < size_of(literals_); ++column)
            if (std::memcmp(&literals_[column], &value, sizeof value) == 0) return column;
        if (literals_.size() > std::numeric_limits<std::uint16_t>::max()) throw TooLarge();
        literals_.push_back(value);
        return size_of(literals_) - 1;
    }

    // A result never shares a column with its operands, so that the lane loops need not allow for overlap.
    void emit(int stage) {
        Shape::Code& code = shape_.code[stage];
        for (Index id = 0; id < size_of(items_); ++id) {
            if (!is_computed(id, stage) || uses_[id].stage != stage) continue;
            const Formulas::Item& item = items_[id];
            uses_[id].where = id == value_       ? at(Place::Value, 0)
                              : uses_[id].stored ? at(Place::Stored, shape_.stored++)
                                                 : take_scratch();
            code.instructions.push_back({item.op, uses_[id].where, where(item.a), where(item.b)});
            after_read(item.a, id, code);
            if (item.b != item.a) after_read(item.b, id, code);
        }
    }

    Operand take_scratch() {
        if (free_.empty()) return at(Place::Scratch, shape_.scratch++);
        const Operand operand = free_.back();
        free_.pop_back();
        return operand;
    }

    void after_read(Index id, Index reader, Shape::Code& code) {
        const Operand operand = where(id);
        if (operand.place == Place::Input) code.inputs_read |= 1u << operand.column;
        if (operand.place == Place::Scratch && uses_[id].last_reader == reader) free_.push_back(operand);
    }

    const std::vector<Formulas::Item>& items_;
    Shape& shape_;
    std::vector<double>& literals_;
    Index value_;
    std::vector<Use> uses_;
    std::vector<Operand> free_;
};

}  // namespace

Shape compile_shape(const ShapeKey& key, Index inputs, std::vector<double>& literals) {
    Shape shape;
    shape.inputs = inputs;
    Formulas formulas;
    const Jet result = expand(key, formulas, shape);
    Scheduler scheduler(formulas, result, shape, literals);
    for (Index i = 0, entry = 0; i < inputs; ++i) {
        if (const Index id = result.gradient[i].id; id != Formulas::kZero)
            shape.gradient.push_back({i, scheduler.where(id)});
        for (Index j = 0; j <= i; ++j, ++entry)
            if (const Index id = result.hessian[entry].id; id != Formulas::kZero)
                shape.hessian.push_back({i, j, scheduler.where(id)});
    }
    return shape;
}

Shape shape_of_call(const std::shared_ptr<const Call>& call) {
    const auto stored = [](Index column) { return Operand{Place::Stored, static_cast<std::uint16_t>(column)}; };
    const Index reals = call->reals();
    Shape shape;
    shape.call = call;
    shape.stored = reals + reals * (reals + 1) / 2;
    for (Index i = 0; i < reals; ++i) {
        if (call->is_constant[i]) continue;
        shape.gradient.push_back({shape.inputs, stored(i)});
        for (Index j = 0, other = 0; j <= i; ++j)
            if (!call->is_constant[j])
                shape.hessian.push_back({shape.inputs, other++, stored(reals + i * (i + 1) / 2 + j)});
        ++shape.inputs;
    }
    shape.parameters = reals - shape.inputs;
    return shape;
}

}  // namespace nlsolver
