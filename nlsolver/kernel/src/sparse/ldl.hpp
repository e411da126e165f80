// Multifrontal LDL' factors of a sparse symmetric matrix, which may be indefinite.
#pragma once

#include <optional>

#include "sparse/front.hpp"
#include "sparse/front_tree.hpp"

namespace nlsolver {

class Ldl {
public:
    Ldl(const Assembly& matrix, const Elimination& elimination, Watch& watch);
    Ldl(Ldl&&) = default;

    // What is factored: the matrix with `regularisation` added to its first `positives` diagonal entries and taken from
    // the others, and then equilibrated in so many passes.
    struct Preparation {
        size_t positives;
        double regularisation;
        int scaling_passes;
    };
    // The number of negative eigenvalues; none if the matrix is singular. No bit of the factors depends on `threads`.
    std::optional<size_t> factor(const Assembly& matrix, const Preparation& preparation, const Pivoting& pivoting,
                                 size_t threads, Watch& watch);
    bool has_factors() const { return has_factors_; }
    void solve(const double* right, double* solution);

    size_t size() const { return tree_.order.size(); }
    double flops() const { return flops_; }
    double planned_bytes() const;
    size_t delays() const;
    size_t entries() const;

private:
    // The Schur complements that wait for their parents, each a packed lower triangle. Delayed rows come first.
    struct Stack {
        struct Complement {
            size_t node;
            int delayed;
        };
        void clear() { complements.clear(), values.clear(), delayed_rows.clear(); }
        void append(const Stack& other);

        Buffer<Complement> complements;
        Buffer<double> values;
        Buffer<int> delayed_rows;
    };
    struct Worker {
        Front front;
        Stack stack;
        Buffer<int> places;
    };
    // Consecutive fronts. If they are whole subtrees, any thread can factor them.
    struct Piece {
        size_t first, end;
        bool is_subtrees;
        double flops;
        Columns columns = {};
        Stack left = {};
    };

    void prepare(const Assembly& matrix, const Preparation& preparation);
    double regularisation_of(size_t row) const {
        return row < preparation_.positives ? preparation_.regularisation : -preparation_.regularisation;
    }
    void divide_among(size_t threads);
    void factor_piece(Piece& piece, Worker& worker, const Pivoting& pivoting, size_t threads, Watch& watch);
    int assemble(const FrontTree::Node& node, Worker& worker) const;

    FrontTree tree_;
    double flops_ = 0;
    std::vector<Piece> pieces_;
    std::vector<Worker> workers_;
    Preparation preparation_{};
    const double* values_ = nullptr;  // the matrix's own, or the scaled ones
    Vector scaled_values_, scratch_;
    Vector scales_, inverses_, x_;  // by pivots; there may be no scales
    bool has_factors_ = false;
};

}  // namespace nlsolver
