#include "derivatives/evaluator.hpp"

#include <cmath>

#include "derivatives/lanes.hpp"

namespace nlsolver {

Evaluator::Evaluator(const Tape& tape)
    : tape_(tape),
      memory_(tape.cells),
      lanes_((tape.literals + kMostInputs + tape.most_scratch) * kLanes),
      positions_(tape.variables) {
    std::copy(tape.constants.begin(), tape.constants.end(), memory_.begin() + tape.slots);
    for (Index literal = 0; literal < tape.literals; ++literal)
        std::fill_n(&lanes_[literal * kLanes], kLanes, tape.constants[literal]);
}

double Evaluator::values(const double* x, double* rows) {
    advance(x, kValues);
    std::copy_n(&memory_[tape_.function_slot(0)], tape_.rows, rows);
    return memory_[tape_.function_slot(tape_.rows)];
}

void Evaluator::derivatives(const double* x, const Accumulation& gradient_plan, const Accumulation& jacobian_plan,
                            double* gradient, double* jacobian) {
    advance(x, kFirstDerivatives);
    run(gradient_plan, gradient);
    run(jacobian_plan, jacobian);
    const double* functions = &memory_[tape_.function_slot(0)];
    for (Index row = 0; row < tape_.rows; ++row)
        if (!std::isfinite(functions[row]))
            std::fill(jacobian + jacobian_plan.row_starts[row], jacobian + jacobian_plan.row_starts[row + 1],
                      kUndefined);
    if (!std::isfinite(functions[tape_.rows])) std::fill_n(gradient, tape_.variables, kUndefined);
}

void Evaluator::hessian(const double* x, const Accumulation& plan, double objective_weight, const double* multipliers,
                        double* entries) {
    advance(x, kSecondDerivatives);
    *std::copy_n(multipliers, tape_.rows, &memory_[tape_.weights]) = objective_weight;
    run(plan, entries);
}

void Evaluator::advance(const double* x, Stage stage) {
    if (tape_.variables > 0 && std::memcmp(x, memory_.data(), tape_.variables * sizeof *x) != 0) {
        std::copy_n(x, tape_.variables, memory_.begin());
        stages_done_ = 0;
    }
    for (; stages_done_ <= stage; ++stages_done_)
        for (const Batch& batch : tape_.batches) {
            if (batch.shape != kNone) run_elements(batch, stages_done_);
            else if (stages_done_ == kValues) run_sums(batch);
        }
}

void Evaluator::run_elements(const Batch& batch, int stage) {
    const Shape& shape = tape_.shapes[batch.shape];
    if (shape.call) return run_calls(batch, stage);
    const Shape::Code& code = shape.code[stage];
    if (code.instructions.empty()) return;
    double *memory = memory_.data(), *gathered = lanes_.data() + tape_.literals * kLanes;
    Frame frame;
    frame[Place::Literal] = {lanes_.data(), kLanes};
    frame[Place::Scratch] = {gathered + kMostInputs * kLanes, kLanes};
    for (Index first = 0; first < batch.size; first += kLanes) {
        const Index lanes = std::min(kLanes, batch.size - first);
        frame[Place::Parameter] = {memory + batch.parameters + first, batch.size};
        frame[Place::Stored] = {memory + batch.stored + first, batch.size};
        frame[Place::Value] = {memory + batch.first_slot + first, 0};
        for (Index input = 0; input < shape.inputs; ++input) {
            if (!(code.inputs_read >> input & 1)) continue;
            const Index* slots = &tape_.element_inputs[batch.first + input * batch.size + first];
            double* column = frame.inputs[input] = gathered + input * kLanes;
            for (Index k = 0; k < lanes; ++k) column[k] = memory[slots[k]];
        }
        run_lanes(code.instructions, frame, lanes);
    }
}

void Evaluator::run_calls(const Batch& batch, int stage) {
    const Shape& shape = tape_.shapes[batch.shape];
    const Call& call = *shape.call;
    const Index reals = call.reals();
    if (stage != kValues && shape.inputs == 0) return;
    std::vector<double> work(reals + shape.stored);
    double *numbers = work.data(), *partials = numbers + reals;
    for (Index member = 0; member < batch.size; ++member) {
        for (Index k = 0, input = 0, parameter = 0; k < reals; ++k)
            numbers[k] = memory_[call.is_constant[k] ? batch.parameters + parameter++ * batch.size + member
                                                     : tape_.input_of(batch, member, input++)];
        const double value = call.evaluate(numbers, stage == kValues ? nullptr : partials,
                                           stage == kSecondDerivatives ? partials + reals : nullptr);
        const auto store = [&](Index first, Index last) {
            for (Index k = first; k < last; ++k) memory_[batch.stored + k * batch.size + member] = partials[k];
        };
        if (stage == kValues) memory_[batch.first_slot + member] = value;
        else if (stage == kFirstDerivatives) store(0, reals);
        else store(reals, shape.stored);
    }
}

void Evaluator::run_sums(const Batch& batch) {
    const Tape::Sum* sums = &tape_.sums[batch.first];
    const double* coefficients = &memory_[tape_.one() + tape_.literals];
    const Index* inputs = tape_.term_inputs.data();
    double* memory = memory_.data();
    for (Index member = 0; member < batch.size; ++member) {
        double total = 0;
        for (Index term = sums[member].first_term; term < sums[member + 1].first_term; ++term)
            total += coefficients[term] * memory[inputs[term]];
        memory[batch.first_slot + member] = total + sums[member].constant;  // last, so that a large one rounds once
    }
}

void Evaluator::run(const Accumulation& plan, double* entries) {
    const std::size_t cells = tape_.cells + plan.workings.columns.size();
    if (memory_.size() < cells) {
        memory_.reserve(cells);
        memory_.resize(cells);
    }
    plan.run(memory_.data(), tape_.cells, entries, positions_.data());
}

}  // namespace nlsolver
