// The model as batches of sums and of like-shaped elements, in an order in which they can be evaluated.
//
// Every number has a cell in one flat memory:
//   slots      the values of the variables, then of the batches' members; the functions are the last
//   constants  the literals (1 is the first), the sums' coefficients, and the elements' parameters
//   stored     what the elements keep from one stage to the next, and their partial derivatives
//   weights    of the functions in the Lagrangian
#pragma once

#include "derivatives/shape.hpp"
#include "graph/graph.hpp"

namespace nlsolver {

using Cell = Index;

// Elements of one shape, or sums, none of which needs another. An element batch's arrays are column by column.
struct Batch {
    Index shape;  // kNone for sums
    Index size, first_slot;
    Index first;  // in Tape::element_inputs, or in Tape::sums
    Cell parameters, stored;
};

struct Tape {
    struct Sum {
        Index first_term;
        double constant;
    };

    explicit Tape(const Expressions& model);

    Index variables, rows, slots = 0, cells = 0;
    Cell weights = 0;
    bool has_selection, has_calls;
    std::vector<Shape> shapes;
    std::vector<Batch> batches;
    std::vector<Index> batch_of;        // by slot, after the variables
    std::vector<Index> element_inputs;  // slots
    std::vector<Sum> sums;              // one more than there are sums, to end the last one's terms
    std::vector<Index> term_inputs;     // slots
    std::vector<double> constants;
    Index literals;
    Index most_parameters = 0, most_stored = 0, most_scratch = 0;  // of any shape

    // Function number `rows` is the objective.
    Index function_slot(Index function) const { return slots - rows - 1 + function; }

    Cell one() const { return slots; }
    bool is_constant(Cell cell) const { return cell >= slots && cell < slots + static_cast<Index>(constants.size()); }
    double constant(Cell cell) const { return constants[cell - slots]; }
    const double* coefficients() const { return constants.data() + literals; }

    Index input_of(const Batch& batch, Index member, Index input) const {
        return element_inputs[batch.first + input * batch.size + member];
    }

    Cell cell_of(const Batch& batch, Index member, Operand operand) const {
        switch (operand.place) {
            case Place::Input: return input_of(batch, member, operand.column);
            case Place::Literal: return one() + operand.column;
            case Place::Parameter: return batch.parameters + operand.column * batch.size + member;
            case Place::Stored: return batch.stored + operand.column * batch.size + member;
            default: return batch.first_slot + member;
        }
    }

    // Calls visit(input slot, cell of the partial derivative) for a slot that is not a variable.
    template <class Visit>
    void for_each_partial(Index slot, Visit visit) const {
        const Batch& batch = batches[batch_of[slot - variables]];
        const Index member = slot - batch.first_slot;
        if (batch.shape == kNone) {
            const Sum* sum = &sums[batch.first + member];
            for (Index term = sum[0].first_term; term < sum[1].first_term; ++term)
                visit(term_inputs[term], coefficients()[term] == 1 ? one() : one() + literals + term);
        } else {
            for (const auto& partial : shapes[batch.shape].gradient)
                visit(input_of(batch, member, partial.input), cell_of(batch, member, partial.where));
        }
    }

    // Calls visit(element's slot, input slot, other input slot, cell of the second partial derivative).
    template <class Visit>
    void for_each_second_partial(Visit visit) const {
        for (const Batch& batch : batches) {
            if (batch.shape == kNone) continue;
            for (const auto& partial : shapes[batch.shape].hessian)
                for (Index member = 0; member < batch.size; ++member)
                    visit(batch.first_slot + member, input_of(batch, member, partial.input),
                          input_of(batch, member, partial.other), cell_of(batch, member, partial.where));
        }
    }
};

}  // namespace nlsolver
