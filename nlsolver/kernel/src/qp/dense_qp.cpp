// The outline of the method. Steps 1 to 4 each have a file: start, face, multipliers and weak_constraints.
//
// Throughout, `side_[t]` is nonzero exactly for the members of the working set, whose normals are independent.
#include <algorithm>

#include "qp/dense_qp.hpp"

namespace nlsolver {
namespace {

constexpr double HESSIAN_ROUNDING = 1e-14;
constexpr double WORTHWHILE = 1e-3;  // as a share of the decrease so far
constexpr size_t MOST_IDLE_RELEASES = 3;
constexpr size_t LARGE = 200;  // variables

}  // namespace

DenseQp::DenseQp(Linearisation limits, std::vector<int> hessian_rows, std::vector<int> hessian_columns)
    : constraints(std::move(limits)),
      start(constraints.n),
      step(constraints.n),
      row_multipliers(constraints.m),
      set_(constraints.n),
      hessian_{std::move(hessian_rows), std::move(hessian_columns), {}},
      side_(constraints.size()),
      remembered_(constraints.size()),
      skipped_(constraints.size()),
      levels_(constraints.size()),
      rates_(constraints.size()),
      linear_(constraints.n),
      gradient_(constraints.n),
      product_(constraints.n) {}

void DenseQp::minimise(const double* model_gradient, double radius, double rank_tolerance) {
    load_quadratic(model_gradient);
    radius_ = radius;
    shift_ = 0;
    indefinite = flat = false;
    if (rank_tolerance > RANK_TOLERANCE) set_matches_start_ = false;
    rank_tolerance_ = std::max(rank_tolerance, RANK_TOLERANCE);
    step = start;
    hessian_.multiply(step.data(), gradient_);
    add_multiple(gradient_, 1, linear_);
    start_value = value();
    activate_at_start();
    set_.track(hessian_);

    descend();
    for (size_t round = 0; round < MOST_WEAK_TRIALS && leave_weak_constraints(); ++round) descend();
    publish();
}

// Puts g and W in the units of the step, and notes the rounding error of each variable's curvature.
void DenseQp::load_quadratic(const double* model_gradient) {
    const Linearisation& c = constraints;
    hessian_.values = model_hessian;
    model_size = 0;
    hessian_sizes_.assign(c.n, 0.0);
    for (size_t k = 0; k < hessian_.values.size(); ++k) {
        const int row = hessian_.rows[k], column = hessian_.columns[k];
        model_size = std::max(model_size, std::fabs(model_hessian[k]) * c.units[row] * c.units[column]);
        const double size = HESSIAN_ROUNDING * std::fabs(hessian_.values[k] *= c.units[row] * c.units[column]);
        hessian_sizes_[row] = std::max(hessian_sizes_[row], size);
        hessian_sizes_[column] = std::max(hessian_sizes_[column], size);
    }
    for (size_t j = 0; j < c.n; ++j) {
        linear_[j] = model_gradient[j] * c.units[j];
        model_size = std::max(model_size, std::fabs(model_gradient[j]) * c.units[j]);
    }
}

void DenseQp::descend() {
    size_t released = NONE, idle = 0;
    double reached = value();
    for (size_t changes = 0; changes < 50 + 5 * constraints.size(); ++changes) {  // the cap ends any cycle
        if (constraints.n >= LARGE && changes > 0 && must_stop && must_stop()) break;
        const bool blocked = move_on_face(released);
        const bool put_back = released != NONE && skipped_[released] && shift_ > 0;
        released = NONE;
        if (blocked && !put_back) continue;
        update_multipliers();
        // A step that the radius cuts short is not worth solving for exactly.
        idle = shift_ > 0 && reached - value() < WORTHWHILE * (start_value - value()) ? idle + 1 : 0;
        reached = std::min(reached, value());
        const size_t position = wrongest_sign();
        if (position == NONE || put_back || idle > MOST_IDLE_RELEASES) return;
        released = set_.members()[position];
        release(position);
    }
    update_multipliers();
}

// Sets the public results. Active bounds are met exactly, and a multiplier of the wrong sign is taken as 0.
void DenseQp::publish() {
    const Linearisation& c = constraints;
    on_sphere = shift_ > 0;
    vertex = set_.freedom() == 0 && !flat;
    remembered_ = side_;
    std::fill(row_multipliers.begin(), row_multipliers.end(), 0.0);
    for (size_t k = 0; k < multipliers_.size(); ++k) {
        const size_t t = set_.members()[k];
        if (t < c.n) step[t] = side_[t] < 0 ? c.lower[t] : c.upper[t];
        else if (c.is_equality(t) || multipliers_[k] * side_[t] > 0)
            row_multipliers[t - c.n] = multipliers_[k] / c.lengths[t];
    }
    hessian_.multiply(step.data(), product_);
    slope = dot(linear_, step);
    curvature = dot(product_, step);
}

double DenseQp::value() const { return 0.5 * (dot(linear_, step) + dot(gradient_, step)); }

bool DenseQp::activate(size_t t, int side) {
    if (!set_.add(t, constraints.normal(t), rank_tolerance_)) return false;
    side_[t] = static_cast<signed char>(side);
    return true;
}

void DenseQp::release(size_t position) {
    side_[set_.members()[position]] = 0;
    set_.remove(position);
    std::fill(skipped_.begin(), skipped_.end(), 0);
}

void DenseQp::restart() {
    set_.clear();
    std::fill(side_.begin(), side_.end(), 0);
    std::fill(skipped_.begin(), skipped_.end(), 0);
}

}  // namespace nlsolver
