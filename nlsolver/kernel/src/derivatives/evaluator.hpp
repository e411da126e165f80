// Values and derivatives at one point.
#pragma once

#include "derivatives/accumulation.hpp"

namespace nlsolver {

// The memory of one evaluation, which remembers its point. A thread needs one of its own.
class Evaluator {
public:
    explicit Evaluator(const Tape& tape);

    // Gives the objective.
    double values(const double* x, double* rows);

    // Where a function has no finite value, its derivatives are NaN.
    void derivatives(const double* x, const Accumulation& gradient_plan, const Accumulation& jacobian_plan,
                     double* gradient, double* jacobian);

    void hessian(const double* x, const Accumulation& plan, double objective_weight, const double* multipliers,
                 double* entries);

private:
    void advance(const double* x, Stage stage);
    void run_elements(const Batch& batch, int stage);
    void run_calls(const Batch& batch, int stage);
    void run_sums(const Batch& batch);
    void run(const Accumulation& plan, double* entries);

    const Tape& tape_;
    std::vector<double> memory_, lanes_;
    std::vector<Index> positions_;
    int stages_done_ = 0;
};

}  // namespace nlsolver
