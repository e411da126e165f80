// The vector operations that the dense routines share.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

namespace nlsolver {

using Vector = std::vector<double>;
using std::size_t;

constexpr double INF = std::numeric_limits<double>::infinity();
constexpr double ROUNDING = 2e-15;  // of a sum, relative to its terms

// Four partial sums let the compiler use vector instructions without reordering additions by itself.
inline double dot(const double* a, const double* b, size_t size) {
    double sums[4] = {0, 0, 0, 0};
    size_t i = 0;
    for (; i + 4 <= size; i += 4)
        for (size_t lane = 0; lane < 4; ++lane) sums[lane] += a[i + lane] * b[i + lane];
    for (; i < size; ++i) sums[0] += a[i] * b[i];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

inline double dot(const Vector& a, const Vector& b) { return dot(a.data(), b.data(), a.size()); }

inline double norm(const Vector& a) { return std::sqrt(dot(a, a)); }

// The largest magnitude: 0 for no values, and infinite if one is NaN.
inline double largest(const double* values, size_t size) {
    double most[4] = {0, 0, 0, 0}, poison[4] = {0, 0, 0, 0};  // a NaN or an infinity makes its lane's sum NaN
    const auto take = [&](size_t lane, double value) {
        most[lane] = std::fabs(value) > most[lane] ? std::fabs(value) : most[lane];
        poison[lane] += value - value;
    };
    size_t i = 0;
    for (; i + 4 <= size; i += 4)
        for (size_t lane = 0; lane < 4; ++lane) take(lane, values[i + lane]);
    for (; i < size; ++i) take(0, values[i]);
    if (poison[0] + poison[1] + poison[2] + poison[3] != 0) return INF;
    return std::max(std::max(most[0], most[1]), std::max(most[2], most[3]));
}

inline double largest(const Vector& values) { return largest(values.data(), values.size()); }

// y += factor * x
inline void add_multiple(double* y, double factor, const double* x, size_t size) {
    for (size_t i = 0; i < size; ++i) y[i] += factor * x[i];
}

inline void add_multiple(Vector& y, double factor, const Vector& x) {
    add_multiple(y.data(), factor, x.data(), y.size());
}

// The t >= 0 at which |from + t * along| reaches the radius; 0 if `from` is outside already.
inline double distance_to_sphere(const Vector& from, const Vector& along, double radius) {
    const double a = dot(along, along), b = dot(from, along), room = radius * radius - dot(from, from);
    if (a == 0 || (room <= 0 && b >= 0)) return 0;
    const double root = std::sqrt(b * b + a * std::fmax(room, 0.0));
    return b > 0 ? room / (b + root) : (root - b) / a;
}

// The positions of a sparse matrix's entries, in order of rows.
struct Sparsity {
    size_t height = 0, width = 0;
    std::vector<int> rows, columns;

    size_t size() const { return rows.size(); }
};

// A borrowed sparse vector.
struct SparseRow {
    const int* columns;
    const double* values;
    size_t size;

    double times(const double* x) const {
        double sum = 0;
        for (size_t k = 0; k < size; ++k) sum += values[k] * x[columns[k]];
        return sum;
    }
};

// The lower triangle of a sparse symmetric matrix.
struct Symmetric {
    std::vector<int> rows, columns;
    Vector values;

    void multiply(const double* x, Vector& product) const {
        product.assign(product.size(), 0.0);
        for (size_t k = 0; k < values.size(); ++k) {
            product[rows[k]] += values[k] * x[columns[k]];
            if (rows[k] != columns[k]) product[columns[k]] += values[k] * x[rows[k]];
        }
    }
};

}  // namespace nlsolver
