#include "measures/log_fit.hpp"

#include <algorithm>

namespace nlsolver {
namespace {

constexpr double USUAL_SPREAD = 1.5;  // of the logarithms of numbers that agree
constexpr double SETTLED = 0.3;       // a change in a logarithm that does not matter to a size
// The first solve is exact, so that all later ones begin alike in any units. Those are only steps of the reweighting.
constexpr double EXACT = 1e-7, ROUGH = 3e-2;
// On a large model the sizes must cost no more than an iteration. What is then left undone varies only slowly.
constexpr double EXACT_WORK = 2e5, ROUGH_WORK = 2e4, LEAST_ITERATIONS = 3, MOST_ITERATIONS = 200;

}  // namespace

void LogFit::add(double number, size_t a, size_t b, size_t c, Weights weights) {
    if (number == 0 || !std::isfinite(number)) return;
    is_named_[a] = is_named_[b] = is_named_[c] = true;
    const auto place = [](size_t k) { return static_cast<unsigned>(k); };
    evidence_.push_back({place(a), place(b), place(c), weights, std::log(std::fabs(number))});
}

void LogFit::add_common_move(Vector direction) {
    direction.resize(logs.size(), 0.0);
    common_moves_.push_back(std::move(direction));
}

void LogFit::solve(Loss loss, int most_rounds) {
    Vector weights(evidence_.size());
    for (int round = 0; round < most_rounds; ++round) {
        Vector residual(logs.size(), 0.0);
        for (size_t k = 0; k < evidence_.size(); ++k) {
            const Evidence& e = evidence_[k];
            const double miss = e.log + logs[e.a] + logs[e.b] - logs[e.c];
            const double spread = 1 + miss * miss / (USUAL_SPREAD * USUAL_SPREAD);
            const double side = miss > 0 ? e.weights.above : e.weights.below;
            weights[k] =
                loss == Loss::Squares
                    ? e.weights.first
                    : side / (loss == Loss::Huber && !(e.weights.fades && miss < 0) ? std::sqrt(spread) : spread);
            const double pull = weights[k] * miss;
            residual[e.a] -= pull, residual[e.b] -= pull, residual[e.c] += pull;
        }
        if (least_squares(weights, std::move(residual), loss == Loss::Squares ? EXACT : ROUGH) < SETTLED) break;
    }
}

// Conjugate gradients on the normal equations. Returns the largest change.
double LogFit::least_squares(const Vector& weights, Vector residual, double accuracy) {
    const size_t size = logs.size();
    Vector inverse(size, 0.0), stiffness(common_moves_.size(), 0.0);
    for (size_t k = 0; k < evidence_.size(); ++k) {
        const Evidence& e = evidence_[k];
        const double own = e.a == e.b ? 2 * weights[k] : weights[k];
        inverse[e.a] += own, inverse[e.b] += own, inverse[e.c] += weights[k];
        for (size_t g = 0; g < stiffness.size(); ++g) {
            const Vector& move = common_moves_[g];
            const double change = move[e.a] + move[e.b] - move[e.c];
            stiffness[g] += weights[k] * change * change;
        }
    }
    for (double& entry : inverse) entry = entry > 0 ? 1 / entry : 0;
    inverse[unit] = 0;

    Vector step(size), direction(size, 0.0), product(size), total(size, 0.0);
    const double work = (accuracy == EXACT ? EXACT_WORK : ROUGH_WORK) / static_cast<double>(evidence_.size() + 1);
    const double iterations = std::clamp(work, (accuracy == EXACT ? 3 : 1) * LEAST_ITERATIONS, MOST_ITERATIONS);
    double previous = INF;
    for (int iteration = 0; iteration < iterations; ++iteration) {
        for (size_t i = 0; i < size; ++i) step[i] = inverse[i] * residual[i];
        for (size_t g = 0; g < stiffness.size(); ++g)
            if (stiffness[g] > 0) add_multiple(step, dot(common_moves_[g], residual) / stiffness[g], common_moves_[g]);
        if (largest(step) <= accuracy) break;
        const double energy = dot(step, residual);
        for (size_t i = 0; i < size; ++i) direction[i] = step[i] + energy / previous * direction[i];
        previous = energy;
        std::fill(product.begin(), product.end(), 0.0);
        for (size_t k = 0; k < evidence_.size(); ++k) {
            const Evidence& e = evidence_[k];
            const double pull = weights[k] * (direction[e.a] + direction[e.b] - direction[e.c]);
            product[e.a] += pull, product[e.b] += pull, product[e.c] -= pull;
        }
        const double length = energy / dot(direction, product);
        if (!(length > 0 && length < INF)) break;
        add_multiple(total, length, direction);
        add_multiple(residual, -length, product);
    }
    add_multiple(logs, 1.0, total);
    return largest(total);
}

}  // namespace nlsolver
