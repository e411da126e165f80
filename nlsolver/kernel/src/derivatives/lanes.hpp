// The loops over lanes, where a lane is one element or one point. The results do not depend on the processor's
// vector width or on a lane's position.
// That holds bit for bit, because no operation is fused or reordered.
#pragma once

#include "derivatives/shape.hpp"

namespace nlsolver {

inline constexpr Index kLanes = 128;

// Where the columns of a shape's code are, for one run of lanes.
struct Frame {
    struct Columns {
        double* first;
        std::ptrdiff_t stride;
    };
    Columns places[static_cast<int>(Place::Input)];
    double* inputs[kMostInputs];

    Columns& operator[](Place place) { return places[static_cast<int>(place)]; }

    double* column(Operand operand) const {
        if (operand.place == Place::Input) return inputs[operand.column];
        const Columns& columns = places[static_cast<int>(operand.place)];
        return columns.first + operand.column * columns.stride;
    }
};

void run_lanes(const std::vector<Instruction>& code, const Frame& frame, Index lanes);

// target += weight * source
void add_scaled(double* target, double weight, const double* source, Index lanes);

// target = the sum of coefficients[k] * (column inputs[k] of `columns`) + constant, in that order.
// The columns are kLanes long.
void sum_lanes(double* target, double constant, Span<const Index> inputs, const double* coefficients,
               const double* columns, Index lanes);

void fill_lanes(double* target, double value, Index lanes);

// The source has `rows` rows of `columns` numbers. A stride is the distance from one row to the next.
void transpose(double* target, Index target_stride, const double* source, Index source_stride, Index rows,
               Index columns);

}  // namespace nlsolver
