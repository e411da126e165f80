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
    // Solves with L and with L', in place. L has a unit diagonal, and its first `width` columns are packed below it.
    void (*forward)(const double* packed, Size height, Size width, double* x);
    void (*backward)(const double* packed, Size height, Size width, double* x);
};

const DenseKernels& dense_kernels();

}  // namespace nlsolver
