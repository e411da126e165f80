#include "qp/working_set.hpp"

#include <algorithm>

namespace nlsolver {

WorkingSet::WorkingSet(size_t variables)
    : n_(variables), basis_(n_ * n_), triangle_(n_ * n_), reduced_(n_ * n_), coordinates_(n_), work_(n_), unit_(n_) {
    clear();
}

void WorkingSet::clear() {
    std::fill(basis_.begin(), basis_.end(), 0.0);
    for (size_t j = 0; j < n_; ++j) {
        basis(j)[j] = 1;
        unit_[j] = static_cast<int>(j);
    }
    members_.clear();
    hessian_ = nullptr;
}

double WorkingSet::project(size_t column, const double* vector) const {
    return unit_[column] >= 0 ? vector[unit_[column]] : dot(basis(column), vector, n_);
}

bool WorkingSet::add(size_t constraint, SparseRow normal, double tolerance) {
    const size_t k = members_.size();
    size_t pivot = k;
    double outside = 0;
    for (size_t j = k; j < n_; ++j) {
        coordinates_[j] = normal.times(basis(j));
        outside += coordinates_[j] * coordinates_[j];
        if (std::fabs(coordinates_[j]) > std::fabs(coordinates_[pivot])) pivot = j;
    }
    outside = std::sqrt(outside);
    if (!(outside > tolerance)) return false;
    for (size_t j = 0; j < k; ++j) triangle(j, k) = normal.times(basis(j));
    swap_columns(k, pivot);
    support_.clear();
    for (size_t j = k; j < n_; ++j)
        if (coordinates_[j] != 0) support_.push_back(j);
    triangle(k, k) = coordinates_[k];
    if (support_.size() > 1) {
        triangle(k, k) = -std::copysign(outside, coordinates_[k]);
        coordinates_[k] -= triangle(k, k);
        const double scale = 1 / std::sqrt(outside * std::fabs(coordinates_[k]));
        for (size_t j : support_) coordinates_[j] *= scale;
        reflect(coordinates_);
    }
    members_.push_back(constraint);
    return true;
}

void WorkingSet::swap_columns(size_t a, size_t b) {
    if (a == b) return;
    std::swap_ranges(basis(a), basis(a) + n_, basis(b));
    std::swap(unit_[a], unit_[b]);
    std::swap(coordinates_[a], coordinates_[b]);
    if (!hessian_) return;
    for (size_t j = members_.size(); j < n_; ++j) std::swap(reduced(a, j), reduced(b, j));
    for (size_t j = members_.size(); j < n_; ++j) std::swap(reduced(j, a), reduced(j, b));
}

// Applies the Householder matrix I - v v' to Z and to both sides of Z'WZ; v is nonzero on `support_` only.
void WorkingSet::reflect(const Vector& v) {
    std::fill(work_.begin(), work_.end(), 0.0);
    for (size_t j : support_) add_multiple(work_.data(), v[j], basis(j), n_);
    for (size_t j : support_) {
        add_multiple(basis(j), -v[j], work_.data(), n_);
        unit_[j] = -1;
    }
    if (!hessian_) return;
    const size_t k = members_.size(), size = n_ - k;
    std::fill(work_.begin(), work_.end(), 0.0);
    for (size_t j : support_) add_multiple(&work_[k], v[j], &reduced(j, k), size);
    double along = 0;
    for (size_t j : support_) along += v[j] * work_[j];
    for (size_t j : support_) work_[j] -= 0.5 * along * v[j];
    for (size_t j : support_) add_multiple(&reduced(j, k), -v[j], &work_[k], size);
    for (size_t i = k; i < n_; ++i)
        if (work_[i] != 0) add_multiple(&reduced(i, k), -work_[i], &v[k], size);
}

void WorkingSet::remove(size_t position) {
    members_.erase(members_.begin() + static_cast<std::ptrdiff_t>(position));
    const size_t k = members_.size();
    for (size_t j = position; j < k; ++j) std::copy_n(&triangle(0, j + 1), j + 2, &triangle(0, j));
    for (size_t j = position; j < k; ++j) {  // Givens rotations clear the subdiagonal
        if (triangle(j, j) == 0) {
            for (size_t column = j; column < k; ++column) std::swap(triangle(j, column), triangle(j + 1, column));
            std::swap_ranges(basis(j), basis(j) + n_, basis(j + 1));
            std::swap(unit_[j], unit_[j + 1]);
            continue;
        }
        const double length = std::hypot(triangle(j, j), triangle(j + 1, j));
        const double cosine = triangle(j, j) / length, sine = triangle(j + 1, j) / length;
        const auto rotate = [&](double& a, double& b) {
            const double first = cosine * a + sine * b;
            b = cosine * b - sine * a;
            a = first;
        };
        for (size_t column = j; column < k; ++column) rotate(triangle(j, column), triangle(j + 1, column));
        for (size_t i = 0; i < n_; ++i) rotate(basis(j)[i], basis(j + 1)[i]);
        unit_[j] = unit_[j + 1] = -1;
    }
    if (hessian_) reduce_column(k);
}

void WorkingSet::reduce_column(size_t column) {
    hessian_->multiply(basis(column), work_);
    for (size_t j = members_.size(); j < n_; ++j)
        if (j >= column || unit_[j] >= 0) reduced(j, column) = reduced(column, j) = project(j, work_.data());
}

void WorkingSet::track(const Symmetric& hessian) {
    hessian_ = &hessian;
    const size_t k = members_.size();
    std::vector<size_t> column_of(n_, n_);
    for (size_t j = k; j < n_; ++j) {
        std::fill_n(&reduced(j, k), n_ - k, 0.0);
        if (unit_[j] >= 0) column_of[unit_[j]] = j;
    }
    for (size_t entry = 0; entry < hessian.values.size(); ++entry) {
        const size_t a = column_of[hessian.rows[entry]], b = column_of[hessian.columns[entry]];
        if (a < n_ && b < n_) reduced(a, b) = reduced(b, a) = hessian.values[entry];
    }
    for (size_t j = k; j < n_; ++j)
        if (unit_[j] < 0) reduce_column(j);
}

void WorkingSet::reduced_hessian(Vector& matrix) const {
    const size_t k = members_.size(), size = n_ - k;
    matrix.resize(size * size);
    for (size_t i = 0; i < size; ++i) std::copy_n(&reduced_[(k + i) * n_ + k], size, &matrix[i * size]);
}

void WorkingSet::reduce_sizes(const Vector& sizes, Vector& result) const {
    result.clear();
    for (size_t j = members_.size(); j < n_; ++j) {
        double sum = 0;
        if (unit_[j] >= 0) sum = sizes[unit_[j]];
        else
            for (size_t i = 0; i < n_; ++i) sum += basis(j)[i] * basis(j)[i] * sizes[i];
        result.push_back(sum);
    }
}

void WorkingSet::largest_touched(const Vector& sizes, Vector& result) const {
    result.clear();
    for (size_t j = members_.size(); j < n_; ++j) {
        double largest = 0;
        if (unit_[j] >= 0) largest = sizes[unit_[j]];
        else
            for (size_t i = 0; i < n_; ++i) largest = std::max(largest, basis(j)[i] != 0 ? sizes[i] : 0);
        result.push_back(largest);
    }
}

void WorkingSet::reduce(const Vector& full, Vector& result) const {
    result.clear();
    for (size_t j = members_.size(); j < n_; ++j) result.push_back(project(j, full.data()));
}

void WorkingSet::expand(const Vector& coordinates, Vector& full) const {
    full.assign(n_, 0.0);
    for (size_t i = 0, j = members_.size(); j < n_; ++i, ++j) {
        if (unit_[j] >= 0) full[unit_[j]] += coordinates[i];
        else add_multiple(full.data(), coordinates[i], basis(j), n_);
    }
}

void WorkingSet::shortest_step(Vector& residuals, Vector& step) const {
    step.assign(n_, 0.0);
    for (size_t j = 0; j < members_.size(); ++j) {
        residuals[j] = (residuals[j] - dot(&triangle_[j * n_], residuals.data(), j)) / triangle(j, j);
        if (residuals[j] != 0) add_multiple(step.data(), residuals[j], basis(j), n_);
    }
}

void WorkingSet::multipliers(const Vector& gradient, Vector& result) const {
    result.resize(members_.size());
    for (size_t j = 0; j < result.size(); ++j) result[j] = -project(j, gradient.data());
    for (size_t j = result.size(); j-- > 0;) {
        result[j] /= triangle(j, j);
        add_multiple(result.data(), -result[j], &triangle_[j * n_], j);
    }
}

}  // namespace nlsolver
