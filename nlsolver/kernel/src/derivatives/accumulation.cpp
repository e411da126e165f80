#include "derivatives/accumulation.hpp"

#include <cmath>
#include <numeric>

#include "derivatives/lanes.hpp"
#include "derivatives/memory_limit.hpp"

namespace nlsolver {
namespace {

constexpr Index kLongRow = 8;  // a shorter row is added by a step for each entry

double times(double weight, double factor, ZeroRule rule) {
    const double product = weight * factor;
    if (product == product || rule == ZeroRule::Never) return product;
    return weight == 0 || (factor == 0 && rule == ZeroRule::EitherFactor) ? 0 : product;
}

class Runner {
public:
    Runner(const Accumulation& plan, const double* memory, Cell first_working, Index* positions)
        : plan_(plan), memory_(memory), workings_(memory + first_working), positions_(positions) {}

    void run(const Program& program, double* entries) {
        std::fill(std::copy(program.initial.begin(), program.initial.end(), entries), entries + program.size(), 0.0);
        Index done = 0;
        mapped_ = kNone;
        for (const Program::RowStep& step : program.row_steps) {
            run(span_of(program.steps, done, step.before), entries);
            done = step.before;
            run(step, program, entries);
        }
        run(span_of(program.steps, done, size_of(program.steps)), entries);
    }

private:
    void run(Span<const Program::Step> steps, double* entries) const {
        const ZeroRule rule = plan_.rule;
        for (const Program::Step& step : steps)
            entries[step.target] += times(memory_[step.weight], memory_[step.factor], rule);
    }

    void run(const Program::RowStep& step, const Program& program, double* entries) {
        const double weight = memory_[step.weight], *source = workings_ + step.source;
        if (weight == 0 && plan_.rule != ZeroRule::Never) return;
        if (step.length == step.target_length) {
            if (std::isfinite(weight)) return add_scaled(entries + step.target, weight, source, step.length);
            for (Index k = 0; k < step.length; ++k) entries[step.target + k] += times(weight, source[k], plan_.rule);
            return;
        }
        if (mapped_ != step.target)
            for (Index k = step.target; k < step.target + step.target_length; ++k) positions_[program.columns[k]] = k;
        mapped_ = step.target;
        const Index* columns = plan_.workings.columns.data() + step.source;
        for (Index k = 0; k < step.length; ++k) entries[positions_[columns[k]]] += times(weight, source[k], plan_.rule);
    }

    const Accumulation& plan_;
    const double *memory_, *workings_;
    Index* positions_;
    Index mapped_ = kNone;  // the row whose columns are in positions_
};

}  // namespace

void Accumulation::run(double* memory, Cell first_working, double* entries, Index* positions) const {
    Runner runner(*this, memory, first_working, positions);
    runner.run(workings, memory + first_working);
    runner.run(result, entries);
}

AccumulationBuilder::AccumulationBuilder(const Tape& tape, ZeroRule rule)
    : tape_(tape), positions_(tape.variables, kNone) {
    plan_.rule = rule;
}

Cell AccumulationBuilder::new_cell() {
    plan_.workings.columns.push_back(kNone);
    return to_index(tape_.cells + plan_.workings.columns.size()) - 1;
}

void AccumulationBuilder::add_product(Cell target, Cell weight, Cell factor) {
    add_step(plan_.workings, target - tape_.cells, weight, factor);
}

Cell AccumulationBuilder::product(Cell weight, Cell factor) {
    if (weight == tape_.one()) return factor;
    if (factor == tape_.one()) return weight;
    const Cell cell = new_cell();
    add_product(cell, weight, factor);
    return cell;
}

void AccumulationBuilder::add_step(Program& program, Index target, Cell weight, Cell factor) {
    if (!tape_.is_constant(weight) || !tape_.is_constant(factor))
        return program.steps.push_back({target, weight, factor});
    if (target >= size_of(program.initial)) program.initial.resize(program.columns.size());
    program.initial[target] += times(tape_.constant(weight), tape_.constant(factor), plan_.rule);
}

void AccumulationBuilder::add_row(Cell weight, Row row, Index last_column) {
    const auto columns = columns_of(row);
    row.length = static_cast<Index>(std::upper_bound(columns.begin(), columns.end(), last_column) - columns.begin());
    if (row.length >= kLongRow) return long_rows_.push_back({weight, row});
    for (Index k = 0; k < row.length; ++k) add_entry(columns[k], weight, cell_of(row.first + k));
}

Row AccumulationBuilder::end_row(Program& program) {
    const auto include = [&](Index column) {
        if (positions_[column] == kNone) row_columns_.push_back(column);
        positions_[column] = 0;
    };
    for (const auto& [weight, source] : long_rows_)
        for (Index column : columns_of(source)) include(column);
    for (const Entry& entry : entries_) include(entry.column);
    if (!std::is_sorted(row_columns_.begin(), row_columns_.end())) std::sort(row_columns_.begin(), row_columns_.end());

    const Row row{program.size(), size_of(row_columns_)};
    const std::size_t entries = plan_.workings.columns.size() + plan_.result.columns.size() + row_columns_.size();
    require_room(entries);
    to_index(tape_.cells + entries);
    for (Index column : row_columns_) {
        positions_[column] = program.size();
        program.columns.push_back(column);
    }
    for (const Entry& entry : entries_) add_step(program, positions_[entry.column], entry.weight, entry.factor);
    for (const auto& [weight, source] : long_rows_) {
        const Index first = positions_[columns_of(source)[0]], last = positions_[columns_of(source).end()[-1]];
        const Row target = last - first + 1 == source.length ? Row{first, source.length} : row;
        program.row_steps.push_back(
            {size_of(program.steps), weight, source.first, source.length, target.first, target.length});
    }
    for (Index column : row_columns_) positions_[column] = kNone;
    row_columns_.clear();
    entries_.clear();
    long_rows_.clear();
    return row;
}

void AccumulationBuilder::end_result_row() {
    end_row(plan_.result);
    plan_.row_starts.push_back(plan_.result.size());
}

void AccumulationBuilder::make_result_dense() {
    plan_.result.columns.resize(tape_.variables);
    std::iota(plan_.result.columns.begin(), plan_.result.columns.end(), 0);
}

Accumulation AccumulationBuilder::finish() { return std::move(plan_); }

}  // namespace nlsolver
