// A sparse symmetric matrix that is summed from entries in any order, and the refinement of solves with its factors.
#pragma once

#include <functional>

#include "vectors.hpp"

namespace nlsolver {

class Assembly {
public:
    // The positions are in the lower triangle, and may repeat. The whole diagonal is added to them.
    Assembly(size_t size, const int* entry_rows, const int* entry_columns, size_t entries);

    size_t size() const { return starts.size() - 1; }
    size_t given_entries() const { return slots_.size(); }

    // Returns false if a sum is not finite.
    bool assemble(const double* entries);
    // Two tests of the inertia that need no factors.
    // Whether the first `positives` rows and columns are positive semidefinite, and the others negative semidefinite,
    // because the diagonal dominates each of these two blocks.
    bool has_dominant_blocks(size_t positives) const;
    // Whether a minor of order 1 or 2 is negative, even with `margin` added to the diagonal.
    bool has_negative_minor(double margin) const;
    void multiply(const double* x, Vector& product) const;

    // Improves a solution until its residual is at most `aim`, and returns that residual's largest entry. Each round
    // takes the least residual over all corrections so far (GCR), which makes up for the few eigenvalues that the
    // factors get wrong. A residual within `rounding` of the solution's size is not worth slow rounds.
    using Solve = std::function<void(const Vector& right, Vector& solution)>;
    double refine(const Solve& solve, const double* right, double* solution, double aim, double rounding,
                  int rounds) const;

    std::vector<int> starts, columns;  // of the distinct positions, by rows; so each row ends on the diagonal
    Vector values;

private:
    double diagonal(size_t i) const { return values[starts[i + 1] - 1]; }

    std::vector<int> slots_;  // for each given entry
};

}  // namespace nlsolver
