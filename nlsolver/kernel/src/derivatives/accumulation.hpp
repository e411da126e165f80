// A fixed list of multiply-adds that assembles a sparse derivative from the tape's partial derivatives.
#pragma once

#include "derivatives/tape.hpp"

namespace nlsolver {

// When a factor that is exactly 0 makes a product 0 although the other factor is not finite.
enum class ZeroRule { Never, ZeroWeight, EitherFactor };

// Fills an array of entries. Each has a column, and those of one row are adjacent and sorted by column.
struct Program {
    // entries[target] += memory[weight] * memory[factor]
    struct Step {
        Index target;
        Cell weight, factor;
    };
    // Adds memory[weight] times the start of a long row of the workings. It is run before step number `before`.
    struct RowStep {
        Index before;
        Cell weight;
        Index source, length;
        Index target, target_length;  // if the lengths are equal, so are the columns
    };

    std::vector<Index> columns;
    std::vector<double> initial;  // the constant contributions; entries beyond its end start at 0
    std::vector<Step> steps;
    std::vector<RowStep> row_steps;

    Index size() const { return static_cast<Index>(columns.size()); }
};

// The workings follow the tape's cells in memory; the result goes to the caller's array.
struct Accumulation {
    Program workings, result;
    std::vector<Index> row_starts{0};  // of the result
    ZeroRule rule = ZeroRule::Never;

    // `positions` is scratch space, an entry for each variable.
    void run(double* memory, Cell first_working, double* entries, Index* positions) const;
};

// A sparse vector among the workings.
struct Row {
    Index first = 0, length = 0;
};

class AccumulationBuilder {
public:
    AccumulationBuilder(const Tape& tape, ZeroRule rule);

    Cell cell_of(Index working) const { return tape_.cells + working; }
    Cell new_cell();
    void add_product(Cell target, Cell weight, Cell factor);
    Cell product(Cell weight, Cell factor);

    // These gather the terms of a row, which one of the next two ends.
    void add_entry(Index column, Cell weight, Cell factor) { entries_.push_back({column, weight, factor}); }
    void add_row(Cell weight, Row row, Index last_column = std::numeric_limits<Index>::max());
    Row end_working_row() { return end_row(plan_.workings); }
    void end_result_row();

    // For a result that is one dense vector.
    void make_result_dense();
    void add_to_result(Index column, Cell weight, Cell factor) { add_step(plan_.result, column, weight, factor); }

    Span<const Index> columns_of(Row row) const {
        return span_of(plan_.workings.columns, row.first, row.first + row.length);
    }

    Accumulation finish();

private:
    struct Entry {
        Index column;
        Cell weight, factor;
    };

    void add_step(Program& program, Index target, Cell weight, Cell factor);
    Row end_row(Program& program);

    const Tape& tape_;
    Accumulation plan_;
    std::vector<Entry> entries_;
    std::vector<std::pair<Cell, Row>> long_rows_;
    std::vector<Index> row_columns_;
    std::vector<Index> positions_;  // by column; kNone outside end_row
};

}  // namespace nlsolver
