// Consecutive columns of L with their pivots, and their part in a solve. Rows are numbered as the plan's pivots.
#pragma once

#include "sparse/buffer.hpp"

namespace nlsolver {

struct Columns {
    // One sparse column, or, if `pivot` is negative, a dense block of -pivot columns that are packed below the
    // diagonal.
    struct Record {
        int pivot, rows;
    };
    // The inverse of a pivot of order 2.
    struct Pair {
        int first, second;
        double on_first, between, on_second;
    };

    void clear();
    // `scratch` has room for the tallest block.
    void forward(double* x, double* scratch) const;
    void divide_by_pairs(double* x) const;
    void backward(double* x, double* scratch) const;

    Buffer<Record> records;
    Buffer<int> rows;
    Buffer<double> values;
    Buffer<Pair> pairs;
    size_t negatives = 0, delays = 0, tallest = 0;
};

}  // namespace nlsolver
