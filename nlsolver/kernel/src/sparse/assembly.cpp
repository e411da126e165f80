#include "sparse/assembly.hpp"

#include <algorithm>
#include <numeric>

namespace nlsolver {
namespace {

constexpr double SLOW_ROUND = 0.5;    // the share of the residual that it leaves
constexpr size_t PATIENT_ROUNDS = 3;  // GCR can be slow for a few rounds, until it has met each poor eigenvalue

// The order, stable within `order`, that sorts these keys.
std::vector<int> sorted_by(const int* keys, size_t key_count, const std::vector<int>& order) {
    std::vector<int> next(key_count + 1), sorted(order.size());
    for (int k : order) ++next[keys[k] + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    for (int k : order) sorted[next[keys[k]]++] = k;
    return sorted;
}

}  // namespace

Assembly::Assembly(size_t size, const int* entry_rows, const int* entry_columns, size_t entries)
    : starts(size + 1), slots_(entries) {
    std::iota(slots_.begin(), slots_.end(), 0);
    const std::vector<int> sorted = sorted_by(entry_rows, size, sorted_by(entry_columns, size, slots_));
    auto next = sorted.begin();
    for (int row = 0; static_cast<size_t>(row) < size; ++row) {
        int last = -1;
        for (; next != sorted.end() && entry_rows[*next] == row; ++next) {
            if (entry_columns[*next] != last) columns.push_back(last = entry_columns[*next]);
            slots_[*next] = static_cast<int>(columns.size() - 1);
        }
        if (last != row) columns.push_back(row);
        starts[row + 1] = static_cast<int>(columns.size());
    }
    values.resize(columns.size());
}

bool Assembly::assemble(const double* entries) {
    std::fill(values.begin(), values.end(), 0.0);
    for (size_t k = 0; k < slots_.size(); ++k) values[slots_[k]] += entries[k];
    return largest(values) < INF;
}

bool Assembly::has_dominant_blocks(size_t positives) const {
    Vector room(size());
    for (size_t i = 0; i < size(); ++i) {
        room[i] = i < positives ? diagonal(i) : -diagonal(i);
        for (int k = starts[i + 1] - 2; k >= starts[i]; --k) {
            const size_t j = columns[k];
            if (j < positives && positives <= i) break;
            room[i] -= std::fabs(values[k]);
            if ((room[j] -= std::fabs(values[k])) < 0) return false;
        }
        if (room[i] < 0) return false;
    }
    return true;
}

bool Assembly::has_negative_minor(double margin) const {
    for (size_t i = 0; i < size(); ++i) {
        const double own = diagonal(i) + margin;
        if (own < 0) return true;
        for (int k = starts[i]; k < starts[i + 1] - 1; ++k)
            if (values[k] * values[k] > own * (diagonal(columns[k]) + margin)) return true;
    }
    return false;
}

void Assembly::multiply(const double* x, Vector& product) const {
    product.resize(size());
    for (size_t i = 0; i < size(); ++i) {
        const double own = x[i];
        double sum = 0;
        for (int k = starts[i]; k < starts[i + 1]; ++k) {
            const double value = values[k];
            const int j = columns[k];
            sum += value * x[j];
            product[j] += value * own;  // on the diagonal this is overwritten next
        }
        product[i] = sum;
    }
}

double Assembly::refine(const Solve& solve, const double* right, double* solution, double aim, double rounding,
                        int rounds) const {
    Vector residual;
    const auto measure = [&] {
        multiply(solution, residual);
        for (size_t i = 0; i < size(); ++i) residual[i] = right[i] - residual[i];
        return largest(residual);
    };
    double error = measure();
    std::vector<Vector> corrections, effects;
    while (rounds-- > 0 && aim < error && error < INF) {
        Vector correction, effect;
        solve(residual, correction);
        multiply(correction.data(), effect);
        for (size_t k = 0; k < effects.size(); ++k) {
            const double overlap = dot(effect, effects[k]);
            add_multiple(correction, -overlap, corrections[k]);
            add_multiple(effect, -overlap, effects[k]);
        }
        const double length = norm(effect);
        if (!(0 < length && length < INF)) break;
        for (size_t i = 0; i < size(); ++i) correction[i] /= length, effect[i] /= length;
        add_multiple(solution, dot(effect, residual), correction.data(), size());
        corrections.push_back(std::move(correction));
        effects.push_back(std::move(effect));
        const double previous = error;
        error = measure();
        const bool is_enough = effects.size() > PATIENT_ROUNDS || error <= aim + rounding * largest(solution, size());
        if (error > SLOW_ROUND * previous && is_enough) break;
    }
    return error;
}

}  // namespace nlsolver
