#include "conditions.hpp"

#include <algorithm>
#include <limits>

namespace nlsolver {
namespace {

constexpr double INF = std::numeric_limits<double>::infinity();
// A pull this small, on a variable this far from its bound, is leftover error and no multiplier.
constexpr double RESIDUE = 1e-6, INACTIVE = 1e-4;

std::pair<double, double> violation(const double* values, const Vector& lower, const Vector& upper,
                                    const double* weights) {
    double sum = 0, largest = 0;
    for (size_t i = 0; i < lower.size(); ++i) {
        if (!std::isfinite(values[i])) return {INF, INF};
        const double limit = values[i] < lower[i] ? lower[i] : values[i] > upper[i] ? upper[i] : values[i];
        if (!std::isfinite(limit)) return {INF, INF};
        const double distance = std::fabs(values[i] - limit);
        if (weights) sum += weights[i] * distance;
        largest = std::max(largest, distance / std::max(1.0, std::fabs(limit)));
    }
    return {sum, largest};
}

// The room, from 0 to 1, between a value and the limit that a multiplier of this sign belongs to.
double room(double multiplier, double value, double lower, double upper, double unit) {
    return std::clamp((multiplier > 0 ? upper - value : value - lower) / std::max(unit, std::fabs(value)), 0.0, 1.0);
}

}  // namespace

std::pair<double, double> Conditions::row_violation(const double* rows, const double* weights) const {
    return violation(rows, row_lower, row_upper, weights);
}

double Conditions::bound_violation(const double* x) const { return violation(x, lower, upper, nullptr).second; }

double Conditions::optimality(const double* x, const double* rows, const double* gradient, const int* entry_rows,
                              const int* entry_columns, const double* jacobian, size_t entries,
                              const double* multipliers, Vector& pull) const {
    const size_t n = lower.size(), m = row_lower.size();
    Vector norms(m, 0.0);
    pull.resize(n);
    double size = 1, error = 0;
    // A fixed variable is a constant: its derivatives need not exist, and must not hide the error of the others.
    for (size_t j = 0; j < n; ++j) {
        pull[j] = -gradient[j];
        if (lower[j] != upper[j]) size = std::max(size, std::fabs(gradient[j]));
    }
    for (size_t k = 0; k < entries; ++k) {
        const int i = entry_rows[k], j = entry_columns[k];
        pull[j] -= multipliers[i] * jacobian[k];
        if (lower[j] != upper[j]) norms[i] = std::max(norms[i], std::fabs(jacobian[k]));
    }
    for (size_t i = 0; i < m; ++i) {
        if (!std::isfinite(multipliers[i])) return INF;
        const double unit = std::max(1.0, norms[i]), force = std::fabs(multipliers[i]);
        size = std::max(size, force * norms[i]);
        error = std::max(error, force * unit * room(multipliers[i], rows[i], row_lower[i], row_upper[i], unit));
    }
    for (size_t j = 0; j < n; ++j) {
        if (!std::isfinite(pull[j])) {
            if (lower[j] != upper[j]) size = INF;
            pull[j] = 0;
        }
        const double share = room(pull[j], x[j], lower[j], upper[j], 1);
        error = std::max(error, std::fabs(pull[j]) * share);
        if (share == 1 || (share > INACTIVE && std::fabs(pull[j]) <= RESIDUE * size)) pull[j] = 0;
    }
    return std::isfinite(size) ? error / size : INF;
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
