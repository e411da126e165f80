// Step 2: one move on the face that the working set defines.
//
// A move keeps `step` within the relaxed limits and the ball, and the members of the working set at their limits. It
// does not raise the quadratic but for rounding. `gradient_` stays g + W step, and `levels_[t]` stays normal(t)' step.
#include <algorithm>
#include <limits>

#include "qp/dense_qp.hpp"

namespace nlsolver {
namespace {

constexpr double LARGEST_LEAK = 1e-9;  // as a share of the gradient

}  // namespace

// Moves towards the minimum of the present face. Returns true if a constraint blocked the way.
bool DenseQp::move_on_face(size_t released) {
    flat = false;
    if (set_.freedom() == 0) {
        shift_ = 0;
        return false;
    }
    offset_ = step;
    add_multiple(offset_, -1, start);
    set_.reduce(offset_, position_);
    const double inside = dot(position_, position_);
    const double face_radius = std::sqrt(std::max(inside, radius_ * radius_ - dot(offset_, offset_) + inside));
    if (!(face_radius > 1e-8 * radius_)) return false;

    solve_face(face_radius, inside > 0);
    const Move move = choose_move(released);
    if (shift_ > 0 && move.change > 0) return false;
    add_multiple(step, move.length, direction_);
    add_multiple(gradient_, move.length, product_);
    add_multiple(levels_, move.length, rates_);
    if (move.blocker == NONE) return false;
    skipped_[move.blocker] = !activate(move.blocker, move.side) || (move.blocker == released && move.length == 0);
    return true;
}

// Minimises the quadratic over the present face, within the ball. Slopes that are only rounding count as none.
void DenseQp::solve_face(double face_radius, bool off_centre) {
    const size_t freedom = set_.freedom();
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
        if (off_centre)  // the ball's centre is the origin of the ball solver
            ball_.gradient[i] -=
                dot(&ball_.matrix[i * freedom], position_.data(), freedom) + ball_.noise[i] * position_[i];
        least_noise = std::min(least_noise, noise);
    }
    ball_.solve(face_radius, std::max(least_noise / face_radius, 1e-100));
    shift_ = ball_.shift;
    flat = ball_.flat;
    indefinite |= ball_.indefinite;
}

// A face is known only to rounding, so a little of the constraints' terms leaks into the gradient along it. Where no
// curvature holds it back, that slope would carry the step to the sphere for no gain.
void DenseQp::drop_leaked_slopes(double face_radius) {
    const size_t freedom = set_.freedom();
    Vector sizes;
    for (size_t i = 0; i < freedom; ++i) {
        const double fall = std::fabs(ball_.gradient[i]);
        if (fall > LARGEST_LEAK * noise_[i] || fall <= std::fabs(ball_.matrix[i * freedom + i]) * face_radius) continue;
        if (sizes.empty()) {
            Vector multipliers, terms(constraints.n);
            set_.multipliers(gradient_, multipliers);
            add_gradient_terms(multipliers, terms);
            set_.largest_touched(terms, sizes);
        }
        if (fall <= ROUNDING * static_cast<double>(set_.members().size()) * sizes[i]) ball_.gradient[i] = 0;
    }
}

// Sets `direction_` towards the face's minimum or, if negative curvature makes that way useless, to one that descends.
DenseQp::Move DenseQp::choose_move(size_t released) {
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
    return move;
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

}  // namespace nlsolver
