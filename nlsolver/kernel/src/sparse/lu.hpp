// Sparse LU factors with partial pivoting, a column at a time (Gilbert and Peierls), in Eigen's COLAMD order.
#pragma once

#include "sparse/matching.hpp"

namespace nlsolver {

class Lu {
public:
    // The positions may repeat.
    Lu(size_t size, const Ints& rows, const Ints& columns);

    size_t size() const { return by_column_.size(); }
    size_t given_entries() const { return by_column_.heads.size(); }

    enum class Ending { FACTORED, SINGULAR, TOO_DEAR };
    // It gives up after `most_flops`. A matrix that overflows counts as singular.
    Ending factor(const double* entries, double most_flops, Watch& watch);
    bool has_factors() const { return has_factors_; }
    void solve(const double* right, double* solution) const;

private:
    struct Triangle {
        void clear() { starts.assign(1, 0), rows.clear(), values.clear(); }
        void push(int row, double value) { rows.push_back(row), values.push_back(value); }

        std::vector<size_t> starts;
        Ints rows;
        Vector values;
    };

    void find_reach(int step);
    void prune(int step);

    Links by_column_;
    Ints order_;              // the column of each step
    Triangle lower_, upper_;  // by steps, without diagonals; the rows of L are the matrix's, and those of U are steps
    Vector pivots_;
    Ints pivot_rows_, steps_;  // the row of each step, and the step of each row or -1
    bool has_factors_ = false;

    std::vector<size_t> searched_ends_, next_entries_;  // in the columns of L
    std::vector<bool> is_pruned_;
    Ints last_reached_, path_;
    Ints reached_steps_, reached_rows_;  // that a column needs, last first; and its rows that have no pivot yet
};

}  // namespace nlsolver
