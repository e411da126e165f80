#include "qp/ball.hpp"

#include <algorithm>

namespace nlsolver {
namespace {

constexpr double RADIUS_TOLERANCE = 0.02;
constexpr double HARD_CASE_TOLERANCE = 0.02;  // the share of the decrease that an inexact eigenvector may cost
constexpr double FLAT_PIVOT = 1e4;            // in units of the rounding error
constexpr int MOST_SHIFTS = 60;
constexpr int INVERSE_ITERATIONS = 3;

}  // namespace

bool BallSolver::factor(double trial_shift) {
    for (size_t i = 0; i < size_; ++i) {
        double* row = &factor_[i * size_];
        for (size_t j = first_[i]; j < i; ++j) {
            const double* above = &factor_[j * size_];
            const size_t from = std::max(first_[i], first_[j]);
            row[j] = (matrix[i * size_ + j] - dot(row + from, above + from, j - from)) / above[j];
        }
        const double pivot =
            matrix[i * size_ + i] + noise[i] + trial_shift - dot(row + first_[i], row + first_[i], i - first_[i]);
        if (!(pivot > 0)) return false;
        row[i] = std::sqrt(pivot);
    }
    return true;
}

void BallSolver::forward(Vector& x) const {
    for (size_t i = 0; i < size_; ++i) {
        const double* row = &factor_[i * size_];
        x[i] = (x[i] - dot(row + first_[i], &x[first_[i]], i - first_[i])) / row[i];
    }
}

void BallSolver::backward(Vector& x) const {
    for (size_t i = size_; i-- > 0;) {
        const double* row = &factor_[i * size_];
        x[i] /= row[i];
        add_multiple(&x[first_[i]], -x[i], row + first_[i], i - first_[i]);
    }
}

// Improves `mode_` as the lowest eigenvector of the factored matrix, and returns its Rayleigh quotient.
double BallSolver::lowest_mode() {
    double quotient = 0;
    for (int round = 0; round < INVERSE_ITERATIONS; ++round) {
        work_ = mode_;
        forward(mode_);
        backward(mode_);
        const double length = norm(mode_);
        for (double& entry : mode_) entry /= length;
        quotient = dot(work_, mode_) / length;
    }
    return quotient;
}

void BallSolver::solve(double radius, double least_shift) {
    size_ = gradient.size();
    factor_.resize(size_ * size_);
    first_.resize(size_);
    mode_.clear();
    solution.assign(size_, 0.0);
    indefinite = flat = false;
    double spread = 0, low = least_shift;
    for (size_t i = 0; i < size_; ++i) {
        const double* row = &matrix[i * size_];
        double sum = 0;
        for (size_t j = 0; j < size_; ++j) sum += std::fabs(row[j]);
        spread = std::max(spread, sum - std::fabs(row[i]) - row[i]);  // Gershgorin's bound on -(lowest eigenvalue)
        low = std::max(low, -row[i] - noise[i]);
        for (first_[i] = 0; first_[i] < i && row[first_[i]] == 0;) ++first_[i];
    }
    double high = 1.01 * (norm(gradient) / radius + spread) + least_shift;
    const double last_shift = shift;  // the next face usually needs about the same
    shift = least_shift;
    for (int round = 0; round < MOST_SHIFTS; ++round) {
        double next = 0;
        if (factor(shift)) {
            for (size_t i = 0; i < size_; ++i) solution[i] = -gradient[i];
            forward(solution);
            const double energy = dot(solution, solution);
            backward(solution);
            const double length = norm(solution);
            if (round == 0 && length <= radius) {
                for (size_t i = 0; i < size_; ++i)
                    flat |= factor_[i * size_ + i] * factor_[i * size_ + i] < FLAT_PIVOT * (noise[i] + least_shift);
                shift = 0;
                return;
            }
            if (std::fabs(length - radius) <= RADIUS_TOLERANCE * radius) break;
            if (length > radius) {
                low = shift;
            } else {
                high = shift;
                for (size_t i = mode_.size(); i < size_; ++i)
                    mode_.push_back(2 + std::sin(static_cast<double>(i * i + 1)));
                const double quotient = lowest_mode();
                low = std::max(low, shift - quotient);
                if (dot(mode_, solution) < 0)
                    for (double& entry : mode_) entry = -entry;
                const double reach = distance_to_sphere(solution, mode_, radius);
                if (reach * reach * quotient <= HARD_CASE_TOLERANCE * (energy + shift * radius * radius)) {
                    add_multiple(solution, reach, mode_);
                    break;
                }
                next = low + 0.01 * (high - low);
            }
            work_ = solution;
            forward(work_);
            const double newton = shift + length * length / dot(work_, work_) * (length - radius) / radius;
            if (newton > low) next = newton;
        } else {
            indefinite = true;
            low = std::max(low, shift);
        }
        if (round == 0 && last_shift > std::max(low, next)) next = last_shift;
        if (high - low <= 1e-14 * high) break;
        shift = next > low && next < high ? next : std::sqrt(low) * std::sqrt(high);
    }
    const double length = norm(solution);
    if (!std::isfinite(length)) solution.assign(size_, 0.0);
    else if (length > radius)
        for (double& entry : solution) entry *= radius / length;
}

}  // namespace nlsolver
