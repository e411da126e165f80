// The sizes that a model's own numbers imply, whatever its start. They follow the units in which it is written.
#pragma once

#include "measures/log_fit.hpp"

namespace nlsolver {

// A model's limits, and its values and first derivatives at x. Derivatives that are not finite count as 0.
struct ModelAtPoint {
    Vector x, lower, upper, gradient, rows, row_lower, row_upper, jacobian;
    std::vector<bool> is_linear;  // of each row
    Sparsity pattern;
};

// Every number is evidence: a slope times its variable's size is about its function's size, and so are a curvature
// times two sizes, and a limit. No single one decides, since the fit is robust.
class SizeFit {
public:
    // A guess counts only where nothing else does. One of 0 is none.
    SizeFit(ModelAtPoint model, Vector guesses);
    void set_objective_curvature(const Sparsity& pattern, const double* entries);
    // The Hessian of the sum of the rows under `row_weights`.
    void set_row_curvature(const Sparsity& pattern, const double* entries);

    Vector row_weights();  // from the evidence so far
    Vector first_guess() const { return guesses_; }

    void finish();
    // Of the objective's quadratic model, when the variables have these sizes.
    double largest_term(const double* sizes) const;
    size_t width() const { return n_; }

    Vector variables;
    Vector rows;  // their largest terms when the variables have those sizes; 0 without a slope

private:
    bool is_fixed(size_t j) const { return at_.lower[j] == at_.upper[j]; }
    double fitted(size_t place) const;
    void add_bounds(size_t j);
    void add_limits(size_t i, size_t first, size_t last);
    void add_objective_slopes();
    void add_rows();
    Vector add_curvature(const Symmetric& matrix, size_t function);
    void fit();

    const ModelAtPoint at_;
    const Vector guesses_;
    const size_t n_, m_;
    LogFit fit_;  // of the variables, the rows and the objective, in that order
    Symmetric objective_curvature_;
    Vector own_in_objective_, own_in_rows_;  // the curvatures' diagonals
    std::vector<bool> is_anchored_;          // by evidence other than the rows' slopes
    bool is_fitted_ = false;
};

}  // namespace nlsolver
