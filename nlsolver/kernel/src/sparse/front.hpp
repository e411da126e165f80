// The elimination in one frontal matrix, by Duff and Reid's threshold pivoting with pivots of order 1 and 2.
#pragma once

#include "sparse/columns.hpp"
#include "sparse/dense.hpp"
#include "sparse/watch.hpp"

namespace nlsolver {

// A threshold u admits a pivot that leaves no entry of L above 1 / u.
struct Pivoting {
    double wanted;     // the threshold while the front has such a pivot
    double least;      // and then; a column that fails it too is delayed to the parent front
    double zero;       // a column with no larger entry makes the matrix singular
    bool is_definite;  // whether to give up at the first negative pivot
};

struct NoFactors {};  // thrown if the matrix is singular, or not definite as asked

class Front {
public:
    // Makes a front of zeros, whose first `candidates` rows are fully summed.
    void reset(int height, int candidates);
    double* column(int j) const { return entries_ + static_cast<size_t>(j) * height_; }  // valid from row j down
    int* rows() const { return rows_.begin(); }
    // Adds a packed lower triangle to the rows and columns at these rising places.
    void add(const double* packed, const int* places, int count);

    // Returns the number of pivots taken, and leaves the Schur complement after them. `inverses` is by rows.
    int eliminate(const Pivoting& pivoting, Columns& found, double* inverses, Watch& watch, size_t threads);

private:
    struct Choice {
        int first = -1, second = -1;
    };

    void eliminate_by_columns();
    bool eliminate_sparse_column(double threshold);
    void eliminate_sparse_pair();
    void eliminate_by_panels(Watch& watch, size_t threads);
    void update_by_panel(Watch& watch, size_t threads);

    int bring_pivot();
    Choice try_column(int j);
    double* fetched(int which) const { return panel_ + static_cast<size_t>(done_ - panel_start_ + which) * height_; }
    void fetch(int j, double* into) const;
    double largest_but(const double* values, int skipped, int also_skipped) const;
    void exchange(int i, int j);
    double take_single(double pivot);
    Columns::Pair take_pair(double on_first, double between, double on_second);

    const DenseKernels& dense_ = dense_kernels();
    Buffer<double> entry_room_, panel_room_;
    Buffer<int> rows_, run_room_;
    double* entries_ = nullptr;
    double* panel_ = nullptr;  // the columns of L D from `panel_start_`, by which the rest is not yet updated
    int height_ = 0, candidates_ = 0, done_ = 0, panel_start_ = 0, next_candidate_ = 0;
    double threshold_ = 0;
    Pivoting pivoting_{};
    Columns* found_ = nullptr;
    double* inverses_ = nullptr;
};

}  // namespace nlsolver
