// The dense kernels of the factors, for the widest vector instructions that this processor has. Matrices are by
// columns.
#pragma once

#include <cstddef>

namespace nlsolver {

struct DenseKernels {
    using Size = std::ptrdiff_t;

    // The lower trapezoid of c (height x width) -= a (height x depth) * b' (b is width x depth). All share a stride.
    void (*subtract_product)(double* c, const double* a, const double* b, Size stride, Size height, Size width,
                             Size depth);
    // y (height) -= a (height x depth) * x, where the entries of x are `stride` apart, as are the columns of a.
    void (*subtract_columns)(double* y, const double* a, const double* x, Size stride, Size height, Size depth);
    // The largest magnitude. It may miss a NaN.
    double (*largest)(const double* values, Size size);
    // into = factor * from.
    void (*scale)(double* into, const double* from, double factor, Size size);
    // Adds a packed lower triangle to the rows and columns of c at these rising places. Each place lies in a run of
    // consecutive ones, which stops before its `run_ends`.
    void (*add_triangle)(double* c, Size stride, const double* packed, const int* places, const int* run_ends,
                         int count);
    // Solves with L and with L', in place. L has a unit diagonal, and its first `width` columns are packed below it.
    void (*forward)(const double* packed, Size height, Size width, double* x);
    void (*backward)(const double* packed, Size height, Size width, double* x);
};

const DenseKernels& dense_kernels();

}  // namespace nlsolver
