#include "derivatives/many_points.hpp"

#include <memory>

#include "derivatives/evaluator.hpp"
#include "derivatives/lanes.hpp"
#include "derivatives/workers.hpp"

namespace nlsolver {
namespace {

constexpr Index kMostSlots = 8192;             // beyond this, a column for every slot would not stay in the cache
constexpr std::size_t kFewestPoints = 8;       // that make lanes of points worth their set-up
constexpr std::size_t kWorkPerThread = 20000;  // slots times points; less is not worth waking a thread

// Evaluates up to kLanes points, with a column of lanes for each slot.
class PointLanes {
public:
    explicit PointLanes(const Tape& tape) : tape_(tape) {
        const Index columns = tape.slots + tape.literals + tape.most_parameters + tape.most_stored + tape.most_scratch;
        std::size_t bytes = (static_cast<std::size_t>(columns) * kLanes + 8) * sizeof(double);
        storage_.reset(new double[bytes / sizeof(double)]);
        void* start = storage_.get();
        slots_ = static_cast<double*>(std::align(64, 1, start, bytes));
        double* next = column(tape.slots);
        for (const auto& [place, count] : {std::pair{Place::Literal, tape.literals},
                                           {Place::Parameter, tape.most_parameters},
                                           {Place::Stored, tape.most_stored},
                                           {Place::Scratch, tape.most_scratch}}) {
            frame_[place] = {next, kLanes};
            next += count * kLanes;
        }
        for (Index literal = 0; literal < tape.literals; ++literal)
            std::fill_n(column(tape.slots + literal), kLanes, tape.constants[literal]);
    }

    void run(const double* points, Index count, double* objectives, double* rows) {
        transpose(slots_, kLanes, points, tape_.variables, count, tape_.variables);
        for (const Batch& batch : tape_.batches)
            for (Index member = 0; member < batch.size; ++member) {
                if (batch.shape == kNone) run_sum(batch, member, count);
                else run_element(batch, member, count);
            }
        transpose(rows, tape_.rows, column(tape_.function_slot(0)), kLanes, tape_.rows, count);
        std::copy_n(column(tape_.function_slot(tape_.rows)), count, objectives);
    }

private:
    double* column(Index slot) const { return slots_ + std::ptrdiff_t{slot} * kLanes; }

    void run_sum(const Batch& batch, Index member, Index count) {
        const Tape::Sum* sum = &tape_.sums[batch.first + member];
        sum_lanes(column(batch.first_slot + member), sum->constant,
                  span_of(tape_.term_inputs, sum[0].first_term, sum[1].first_term),
                  tape_.coefficients() + sum->first_term, slots_, count);
    }

    void run_element(const Batch& batch, Index member, Index count) {
        const Shape& shape = tape_.shapes[batch.shape];
        for (Index input = 0; input < shape.inputs; ++input)
            frame_.inputs[input] = column(tape_.input_of(batch, member, input));
        for (Index parameter = 0; parameter < shape.parameters; ++parameter)
            fill_lanes(frame_[Place::Parameter].first + parameter * kLanes,
                       tape_.constant(batch.parameters + parameter * batch.size + member), count);
        frame_[Place::Value] = {column(batch.first_slot + member), 0};
        run_lanes(shape.code[kValues].instructions, frame_, count);
    }

    const Tape& tape_;
    std::unique_ptr<double[]> storage_;
    double* slots_;
    Frame frame_;
};

}  // namespace

void values_many(const Tape& tape, const double* points, std::size_t count, int threads, double* objectives,
                 double* rows) {
    const bool in_lanes = tape.slots <= kMostSlots && count >= kFewestPoints && !tape.has_calls;
    const std::size_t stride = in_lanes ? kLanes : 1;
    const std::size_t useful = std::min<std::size_t>(std::max(threads, 1), count * tape.slots / kWorkPerThread);
    run_in_threads((count + stride - 1) / stride, useful, [&](Jobs& jobs) {
        if (in_lanes) {
            PointLanes lanes(tape);
            jobs.take_part([&](std::size_t job) {
                const std::size_t k = job * stride;
                lanes.run(points + k * tape.variables, static_cast<Index>(std::min(stride, count - k)), objectives + k,
                          rows + k * tape.rows);
            });
        } else {
            Evaluator evaluator(tape);
            jobs.take_part([&](std::size_t k) {
                objectives[k] = evaluator.values(points + k * tape.variables, rows + k * tape.rows);
            });
        }
    });
}

}  // namespace nlsolver
