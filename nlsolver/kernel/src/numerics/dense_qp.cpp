#include "dense_qp.hpp"

#include <algorithm>
#include <limits>

namespace nlsolver {
namespace {

constexpr double RANK_TOLERANCE = 1e-10;
constexpr double HESSIAN_ROUNDING = 1e-14;
constexpr double LARGEST_LEAK = 1e-9;    // as a share of the gradient
constexpr double NEARLY_ACTIVE = 10;     // in units of the largest violation
constexpr double WEAK_MULTIPLIER = 1e6;  // in units of its rounding error
constexpr size_t MOST_WEAK_TRIALS = 12;
constexpr double WORTHWHILE = 1e-3;  // as a share of the decrease so far
constexpr size_t MOST_IDLE_RELEASES = 3;
constexpr size_t LARGE = 200;  // variables
constexpr int GUESS_ROUNDS = 3;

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

bool DenseQp::guess_start(double short_enough) {
    const Linearisation& c = constraints;
    const double near = NEARLY_ACTIVE * c.largest_excess, slack = 1e-10 * c.largest_excess;
    rank_tolerance_ = RANK_TOLERANCE;
    restart();
    set_matches_start_ = false;
    for (size_t t = 0; t < c.size(); ++t) {
        if (c.is_equality(t)) activate(t, -1);
        else if (remembered_[t] < 0 && c.lower[t] >= -near) activate(t, -1);
        else if (remembered_[t] > 0 && c.upper[t] <= near) activate(t, 1);
    }
    for (int round = 0; round < GUESS_ROUNDS; ++round) {
        work_.clear();
        for (size_t t : set_.members()) work_.push_back(side_[t] < 0 ? c.lower[t] : c.upper[t]);
        set_.shortest_step(work_, start);
        bool feasible = true;
        for (size_t t = 0; t < c.size(); ++t) {
            if (side_[t]) continue;
            const double level = c.normal(t).times(start.data());
            if (c.excess(t, level) <= slack + c.rounding[t]) continue;
            feasible = false;
            if (round + 1 == GUESS_ROUNDS || !activate(t, level < c.lower[t] ? -1 : 1)) return false;
        }
        if (!feasible) continue;
        if (!(norm(start) <= short_enough)) {
            set_.multipliers(start, multipliers_);
            for (size_t k = 0; k < multipliers_.size(); ++k) {
                const size_t t = set_.members()[k];
                if (!c.is_equality(t) && !(multipliers_[k] * side_[t] >= 0)) return false;
            }
        }
        return set_matches_start_ = std::isfinite(norm(start));
    }
    return false;
}

void DenseQp::set_start(const double* scaled_step) {
    for (size_t j = 0; j < constraints.n; ++j)
        start[j] = std::clamp(scaled_step[j], constraints.lower[j], constraints.upper[j]);
    set_matches_start_ = false;
}

// Relaxes the limits to hold at the start, and takes in the constraints that are active there and likely to stay so.
void DenseQp::activate_at_start() {
    const Linearisation& c = constraints;
    if (!set_matches_start_) restart();
    set_matches_start_ = false;
    lower_ = c.lower;
    upper_ = c.upper;
    const double slack = 1e-12 * norm(start) + ROUNDING;
    for (size_t t = 0; t < c.size(); ++t) {
        const double level = levels_[t] = c.normal(t).times(start.data());
        lower_[t] = std::min(lower_[t], level);
        upper_[t] = std::max(upper_[t], level);
        if (c.is_equality(t) && !side_[t]) skipped_[t] = !activate(t, -1);
    }
    for (size_t t = 0; t < c.size(); ++t) {
        if (side_[t] || c.is_equality(t)) continue;
        const int side = levels_[t] - lower_[t] <= slack ? -1 : upper_[t] - levels_[t] <= slack ? 1 : 0;
        if (side && (remembered_[t] == side || side * c.normal(t).times(gradient_.data()) < 0)) activate(t, side);
    }
}

void DenseQp::minimise(const double* model_gradient, double radius, double rank_tolerance) {
    const Linearisation& c = constraints;
    hessian_.values = model_hessian;
    model_size = 0;
    hessian_sizes_.assign(c.n, 0.0);
    for (size_t k = 0; k < hessian_.values.size(); ++k) {
        const int row = hessian_.rows[k], column = hessian_.columns[k];
        model_size = std::max(model_size, std::fabs(model_hessian[k]) * c.usual_units[row] * c.usual_units[column]);
        const double size = HESSIAN_ROUNDING * std::fabs(hessian_.values[k] *= c.units[row] * c.units[column]);
        hessian_sizes_[row] = std::max(hessian_sizes_[row], size);
        hessian_sizes_[column] = std::max(hessian_sizes_[column], size);
    }
    for (size_t j = 0; j < c.n; ++j) {
        linear_[j] = model_gradient[j] * c.units[j];
        model_size = std::max(model_size, std::fabs(model_gradient[j]) * c.usual_units[j]);
    }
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

// The longest feasible move along a direction, up to `longest`, and its effect on the quadratic.
DenseQp::Move DenseQp::plan(const Vector& along, double longest) {
    Move move;
    move.length = longest;
    // Harris's two passes: of the constraints that block within rounding, the most head-on makes the best pivot.
    const double negligible = rank_tolerance_ * norm(along);
    double bound = longest;
    const auto gap = [&](size_t t) {
        return std::max(0.0, rates_[t] > 0 ? upper_[t] - levels_[t] : levels_[t] - lower_[t]);
    };
    for (size_t t = 0; t < constraints.size(); ++t) {
        rates_[t] = side_[t] ? 0 : constraints.normal(t).times(along.data());
        if (!skipped_[t] && std::fabs(rates_[t]) > negligible)
            bound = std::min(bound, (gap(t) + ROUNDING) / std::fabs(rates_[t]));
    }
    double best_rate = negligible;
    for (size_t t = 0; bound < longest && t < constraints.size(); ++t) {
        const double rate = std::fabs(rates_[t]);
        if (skipped_[t] || rate <= best_rate || gap(t) / rate > bound) continue;
        best_rate = rate;
        move = {gap(t) / rate, 0, t, rates_[t] > 0 ? 1 : -1};
    }
    hessian_.multiply(along.data(), product_);
    move.change = move.length * (dot(gradient_, along) + 0.5 * move.length * dot(product_, along));
    return move;
}

// Moves towards the minimum of the present face. Returns true if a constraint blocked the way.
bool DenseQp::move_on_face(size_t released) {
    const size_t freedom = set_.freedom();
    flat = false;
    if (freedom == 0) {
        shift_ = 0;
        return false;
    }
    offset_ = step;
    add_multiple(offset_, -1, start);
    set_.reduce(offset_, position_);
    const double inside = dot(position_, position_);
    const double face_radius = std::sqrt(std::max(inside, radius_ * radius_ - dot(offset_, offset_) + inside));
    if (!(face_radius > 1e-8 * radius_)) return false;

    work_.resize(constraints.n);
    for (size_t j = 0; j < constraints.n; ++j) work_[j] = std::fabs(linear_[j]) + std::fabs(gradient_[j]);
    set_.largest_touched(work_, noise_);
    set_.reduce_sizes(hessian_sizes_, ball_.noise);
    set_.reduced_hessian(ball_.matrix);
    set_.reduce(gradient_, ball_.gradient);
    drop_leaked_slopes(face_radius);
    double least_noise = std::numeric_limits<double>::max();
    for (size_t i = 0; i < freedom; ++i) {
        const double noise = ROUNDING * static_cast<double>(1 + set_.members().size()) * noise_[i];
        if (std::fabs(ball_.gradient[i]) <= noise) ball_.gradient[i] = 0;
        if (inside > 0)  // the ball's centre is the origin of the ball solver
            ball_.gradient[i] -=
                dot(&ball_.matrix[i * freedom], position_.data(), freedom) + ball_.noise[i] * position_[i];
        least_noise = std::min(least_noise, noise);
    }
    ball_.solve(face_radius, std::max(least_noise / face_radius, 1e-100));
    shift_ = ball_.shift;
    flat = ball_.flat;
    indefinite |= ball_.indefinite;

    work_ = ball_.solution;
    add_multiple(work_, -1, position_);
    set_.expand(work_, direction_);
    Move move = plan(direction_, 1);
    if (ball_.indefinite && (move.blocker != NONE || move.change > 0)) {
        // Negative curvature descends both ways, and the far side of the ball may be behind a constraint.
        work_ = direction_;
        for (double& entry : work_) entry = -entry;
        const Move back = plan(work_, distance_to_sphere(offset_, work_, radius_));
        if (back.change < std::min(move.change, 0.0) || (move.change > 0 && back.change <= 0))
            direction_.swap(work_), move = back;
        else plan(direction_, 1);
    }
    if (ball_.indefinite && (move.change > 0 || (move.blocker == released && released != NONE && move.length == 0))) {
        set_.reduce(gradient_, work_);  // neither way descends, but the gradient does
        for (double& entry : work_) entry = -entry;
        set_.expand(work_, direction_);
        hessian_.multiply(direction_.data(), product_);
        const double bend = dot(product_, direction_), to_sphere = distance_to_sphere(offset_, direction_, radius_);
        move = plan(direction_, bend > 0 ? std::min(dot(work_, work_) / bend, to_sphere) : to_sphere);
    }
    if (shift_ > 0 && move.change > 0) return false;
    add_multiple(step, move.length, direction_);
    add_multiple(gradient_, move.length, product_);
    add_multiple(levels_, move.length, rates_);
    if (move.blocker == NONE) return false;
    skipped_[move.blocker] = !activate(move.blocker, move.side) || (move.blocker == released && move.length == 0);
    return true;
}

// A face is known only to rounding, so a little of the constraints' forces leaks into the gradient along it. Where no
// curvature holds it back, that slope would carry the step to the sphere for no gain.
void DenseQp::drop_leaked_slopes(double face_radius) {
    const size_t freedom = set_.freedom();
    Vector sizes;
    for (size_t i = 0; i < freedom; ++i) {
        const double fall = std::fabs(ball_.gradient[i]);
        if (fall > LARGEST_LEAK * noise_[i] || fall <= std::fabs(ball_.matrix[i * freedom + i]) * face_radius) continue;
        if (sizes.empty()) {
            Vector multipliers, forces(constraints.n);
            set_.multipliers(gradient_, multipliers);
            add_force_sizes(multipliers, forces);
            set_.largest_touched(forces, sizes);
        }
        if (fall <= ROUNDING * static_cast<double>(set_.members().size()) * sizes[i]) ball_.gradient[i] = 0;
    }
}

// Adds the size of each working constraint's force on each variable.
void DenseQp::add_force_sizes(const Vector& multipliers, Vector& sizes) const {
    for (size_t k = 0; k < multipliers.size(); ++k) {
        const SparseRow normal = constraints.normal(set_.members()[k]);
        for (size_t e = 0; e < normal.size; ++e)
            sizes[normal.columns[e]] += std::fabs(multipliers[k] * normal.values[e]);
    }
}

void DenseQp::update_multipliers() {
    work_ = gradient_;
    add_multiple(work_, shift_, step);
    add_multiple(work_, -shift_, start);
    set_.multipliers(work_, multipliers_);
    // A bound's multiplier is as exact as the terms of its own variable; a row's mixes the variables of its normal.
    work_.assign(constraints.n, 0.0);
    for (size_t j = 0; j < constraints.n; ++j) work_[j] = std::fabs(linear_[j]) + std::fabs(gradient_[j] - linear_[j]);
    add_force_sizes(multipliers_, work_);
    noise_.assign(multipliers_.size(), 0.0);
    for (size_t k = 0; k < multipliers_.size(); ++k) {
        const SparseRow normal = constraints.normal(set_.members()[k]);
        for (size_t e = 0; e < normal.size; ++e)
            noise_[k] += ROUNDING * std::fabs(normal.values[e]) * work_[normal.columns[e]];
    }
}

size_t DenseQp::wrongest_sign() const {
    size_t position = NONE;
    double worst = 0;
    for (size_t k = 0; k < multipliers_.size(); ++k) {
        const size_t t = set_.members()[k];
        const double push = multipliers_[k] * side_[t];
        if (!constraints.is_equality(t) && !skipped_[t] && push < worst && push < -100 * noise_[k])
            worst = push, position = k;
    }
    return position;
}

// A constraint with a zero multiplier can hide negative curvature. Finding it is NP-hard in general, so this tries
// letting go of all such constraints, and then of each alone. Returns true if the quadratic fell.
bool DenseQp::leave_weak_constraints() {
    if (shift_ > 0) return false;
    std::vector<size_t> weak;
    for (size_t k = 0; k < multipliers_.size(); ++k)
        if (!constraints.is_equality(set_.members()[k]) && std::fabs(multipliers_[k]) <= WEAK_MULTIPLIER * noise_[k])
            weak.push_back(set_.members()[k]);
    if (weak.empty()) return false;
    if (hessian_.values.empty()) {
        flat = true;
        return false;
    }

    const DenseQp before = *this;
    const double hessian_noise = *std::max_element(hessian_sizes_.begin(), hessian_sizes_.end());
    const double goal = value() - 1e-9 * std::fabs(value()) - 100 * hessian_noise * radius_ * radius_;
    bool any_flat = flat;
    for (size_t trial = 0; trial <= std::min(weak.size() > 1 ? weak.size() : 0, MOST_WEAK_TRIALS); ++trial) {
        for (size_t k = set_.members().size(); k-- > 0;) {
            const size_t t = set_.members()[k];
            if (trial == 0 ? std::count(weak.begin(), weak.end(), t) > 0 : t == weak[trial - 1]) release(k);
        }
        indefinite = false;
        while (move_on_face(NONE) && ball_.indefinite) {
        }
        const bool curved = indefinite;
        any_flat |= ball_.flat;
        if (curved && value() < goal) return true;
        *this = before;
        if (!curved && trial == 0) break;  // convex with all of them free, and so with any one
        any_flat = true;
    }
    flat = any_flat;
    return false;
}

double DenseQp::departure(size_t row, double value, double length) const {
    const size_t t = constraints.n + row;
    return value - constraints.row_values[row] - length * levels_[t] * constraints.lengths[t];
}

Vector DenseQp::correction(const double* rows, double length) const {
    const size_t n = constraints.n;
    Vector residuals, result;
    for (size_t t : set_.members())
        residuals.push_back(t < n ? 0 : -departure(t - n, rows[t - n], length) / constraints.lengths[t]);
    set_.shortest_step(residuals, result);
    return result;
}

Vector DenseQp::in_model_units(Vector scaled) const {
    for (size_t j = 0; j < constraints.n; ++j) scaled[j] *= constraints.units[j];
    return scaled;
}

}  // namespace nlsolver
