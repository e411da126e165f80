#include "conditions.hpp"

#include <algorithm>
#include <limits>

namespace nlsolver {
namespace {

constexpr double INF = std::numeric_limits<double>::infinity();
// A pull this small, on a variable this far from its bound, is leftover error and no multiplier.
constexpr double RESIDUE = 1e-6, INACTIVE = 1e-4;

std::pair<double, double> sum_and_largest(const double* values, const Vector& lower, const Vector& upper,
                                          const double* weights) {
    double sum = 0, largest = 0;
    for (size_t i = 0; i < lower.size(); ++i) {
        const double amount = violation(values[i], lower[i], upper[i]);
        if (amount == INF) return {INF, INF};
        if (weights && amount > 0) sum += weights[i] * std::max(lower[i] - values[i], values[i] - upper[i]);
        largest = std::max(largest, amount);
    }
    return {sum, largest};
}

// The room, from 0 to 1, that a value has to move up or down.
double room(bool upwards, double value, double lower, double upper, double unit) {
    return std::clamp((upwards ? upper - value : value - lower) / std::max(unit, std::fabs(value)), 0.0, 1.0);
}

}  // namespace

double violation(double value, double lower, double upper) {
    const double limit = value < lower ? lower : value > upper ? upper : value;
    if (!std::isfinite(value) || !std::isfinite(limit)) return INF;
    return std::fabs(value - limit) / std::max(1.0, std::fabs(limit));
}

std::pair<double, double> Conditions::row_violation(const double* rows, const double* weights) const {
    return sum_and_largest(rows, row_lower, row_upper, weights);
}

double Conditions::bound_violation(const double* x) const { return sum_and_largest(x, lower, upper, nullptr).second; }

// A fixed variable is a constant: its derivatives need not exist, and must not hide the error of the others.
Vector Conditions::slopes(const FirstOrder& at) const {
    Vector norms(row_lower.size(), 0.0);
    for (size_t k = 0; k < at.entries; ++k) {
        const int i = at.entry_rows[k], j = at.entry_columns[k];
        if (lower[j] != upper[j]) norms[i] = std::max(norms[i], std::fabs(at.jacobian[k]));
    }
    return norms;
}

double Conditions::leverage(const FirstOrder& at, const Vector& norms, size_t t, bool upwards) const {
    if (t < lower.size()) return room(upwards, at.x[t], lower[t], upper[t], 1);
    const size_t i = t - lower.size();
    const double unit = std::max(1.0, norms[i]);
    return unit * room(upwards, at.rows[i], row_lower[i], row_upper[i], unit);
}

Vector Conditions::leverages(const FirstOrder& at, bool upwards) const {
    const Vector norms = slopes(at);
    Vector result(lower.size() + row_lower.size());
    for (size_t t = 0; t < result.size(); ++t) result[t] = leverage(at, norms, t, upwards);
    return result;
}

double Conditions::optimality(const FirstOrder& at, const double* multipliers, Vector& errors, Vector& pull) const {
    const size_t n = lower.size(), m = row_lower.size();
    const Vector norms = slopes(at);
    errors.assign(n + m, 0.0);
    pull.resize(n);
    double size = 1;
    for (size_t j = 0; j < n; ++j) {
        pull[j] = -at.gradient[j];
        if (lower[j] != upper[j]) size = std::max(size, std::fabs(at.gradient[j]));
    }
    for (size_t k = 0; k < at.entries; ++k) pull[at.entry_columns[k]] -= multipliers[at.entry_rows[k]] * at.jacobian[k];
    for (size_t i = 0; i < m; ++i) {
        if (!std::isfinite(multipliers[i])) return errors[n + i] = INF;
        size = std::max(size, std::fabs(multipliers[i]) * norms[i]);
        errors[n + i] = std::fabs(multipliers[i]) * leverage(at, norms, n + i, multipliers[i] > 0);
    }
    for (size_t j = 0; j < n; ++j) {
        if (!std::isfinite(pull[j])) {
            if (lower[j] != upper[j]) size = INF;
            pull[j] = 0;
        }
        const double share = leverage(at, norms, j, pull[j] > 0);
        errors[j] = std::fabs(pull[j]) * share;
        if (share == 1 || (share > INACTIVE && std::fabs(pull[j]) <= RESIDUE * size)) pull[j] = 0;
    }
    if (!std::isfinite(size)) return INF;
    double worst = 0;
    for (double& error : errors) worst = std::max(worst, error /= size);
    return worst;
}

Vector Conditions::move(const double* x, const double* direction, double length) const {
    Vector moved(lower.size());
    for (size_t j = 0; j < moved.size(); ++j) {
        const double change = length * direction[j], to = x[j] + change, rounding = 1e-15 * std::fabs(change);
        moved[j] = to <= lower[j] + rounding && change < 0   ? lower[j]
                   : to >= upper[j] - rounding && change > 0 ? upper[j]
                                                             : to;
    }
    return moved;
}

}  // namespace nlsolver
