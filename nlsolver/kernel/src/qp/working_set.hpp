// The constraints held as equalities in an active-set method, with their null space and the Hessian reduced to it.
#pragma once

#include "vectors.hpp"

namespace nlsolver {

// With the normals as the columns of N, it keeps N = Y R, where [Y Z] is orthogonal and R is upper triangular.
// Adding or removing a constraint costs O(n^2), and much less while Z is mostly unit vectors.
class WorkingSet {
public:
    explicit WorkingSet(size_t variables);

    void clear();
    // Returns false, and does nothing, if the unit normal lies within `tolerance` of the span of the others.
    bool add(size_t constraint, SparseRow normal, double tolerance);
    void remove(size_t position);

    const std::vector<size_t>& members() const { return members_; }
    size_t freedom() const { return n_ - members_.size(); }

    // From here until clear(), Z'WZ is kept up to date. The Hessian is borrowed.
    void track(const Symmetric& hessian);
    void reduced_hessian(Vector& matrix) const;
    // For each column z of Z, the sum of z[i]^2 * sizes[i].
    void reduce_sizes(const Vector& sizes, Vector& reduced) const;
    // For each column z of Z, the largest sizes[i] at which z[i] is not exactly 0.
    void largest_touched(const Vector& sizes, Vector& reduced) const;
    void reduce(const Vector& full, Vector& reduced) const;  // Z' full
    void expand(const Vector& reduced, Vector& full) const;  // Z reduced

    // The shortest step with N' step = residuals. Overwrites the residuals.
    void shortest_step(Vector& residuals, Vector& step) const;
    // The multipliers that make gradient + N multipliers shortest.
    void multipliers(const Vector& gradient, Vector& result) const;

private:
    double* basis(size_t column) { return &basis_[column * n_]; }
    const double* basis(size_t column) const { return &basis_[column * n_]; }
    double& triangle(size_t row, size_t column) { return triangle_[column * n_ + row]; }
    double triangle(size_t row, size_t column) const { return triangle_[column * n_ + row]; }
    double& reduced(size_t row, size_t column) { return reduced_[row * n_ + column]; }
    double project(size_t column, const double* vector) const;
    void swap_columns(size_t a, size_t b);
    void reflect(const Vector& normal);
    void reduce_column(size_t column);

    size_t n_;
    Vector basis_, triangle_, reduced_, coordinates_, work_;
    std::vector<int> unit_;  // for each column of the basis: which unit vector it is, or -1
    std::vector<size_t> members_, support_;
    const Symmetric* hessian_ = nullptr;
};

}  // namespace nlsolver
