// Compiled once for each set of instructions. The build names the table KERNELS, and gives Eigen's namespace another
// name each time, so that the linker cannot take one set's templates for another's.
#include <Eigen/Core>

#include "sparse/dense.hpp"

namespace nlsolver {
namespace {

using Size = DenseKernels::Size;
using Stride = Eigen::OuterStride<>;
using Block = Eigen::Map<Eigen::MatrixXd, Eigen::Unaligned, Stride>;
using ConstBlock = Eigen::Map<const Eigen::MatrixXd, Eigen::Unaligned, Stride>;

void subtract_product(double* c, const double* a, const double* b, Size stride, Size height, Size width, Size depth) {
    const ConstBlock right(b, width, depth, Stride(stride));
    Block(c, width, width, Stride(stride)).triangularView<Eigen::Lower>() -=
        ConstBlock(a, width, depth, Stride(stride)) * right.transpose();
    if (height > width)
        Block(c + width, height - width, width, Stride(stride)).noalias() -=
            ConstBlock(a + width, height - width, depth, Stride(stride)) * right.transpose();
}

void subtract_columns(double* y, const double* a, const double* x, Size stride, Size height, Size depth) {
    using Spread = Eigen::InnerStride<>;
    Eigen::Map<Eigen::VectorXd>(y, height).noalias() -=
        ConstBlock(a, height, depth, Stride(stride)) *
        Eigen::Map<const Eigen::VectorXd, Eigen::Unaligned, Spread>(x, depth, Spread(stride));
}

double largest(const double* values, Size size) {
    return size > 0 ? Eigen::Map<const Eigen::ArrayXd>(values, size).abs().maxCoeff() : 0;
}

void scale(double* __restrict into, const double* __restrict from, double factor, Size size) {
    for (Size i = 0; i < size; ++i) into[i] = factor * from[i];
}

void add_triangle(double* __restrict c, Size stride, const double* __restrict packed, const int* places,
                  const int* run_ends, int count) {
    for (int j = 0; j < count; ++j)
        for (int i = j; i < count; i = run_ends[i]) {
            double* const target = c + places[j] * stride + places[i];
            const int length = run_ends[i] - i;
            for (int k = 0; k < length; ++k) target[k] += packed[k];
            packed += length;
        }
}

// Eigen has no packed triangles. The solves take four columns at a time, to read and write x less often.
constexpr Size GROUP = 4;
using Lanes = Eigen::Array<double, 8, 1>;
constexpr Size LANES = Lanes::SizeAtCompileTime;

// The column, moved so that its entry in row i is at [i].
const double* column(const double* packed, Size height, Size j) {
    return packed + j * (height - 1) - j * (j + 1) / 2 - 1;
}

template <Size count>
void forward_columns(const double* packed, Size height, Size first, double* __restrict x) {
    const double* l[count];
    double known[count];
    for (Size j = 0; j < count; ++j) {
        l[j] = column(packed, height, first + j), known[j] = x[first + j];
        for (Size i = first + j + 1; i < first + count; ++i) x[i] -= l[j][i] * known[j];
    }
    for (Size i = first + count; i < height; ++i) {
        double value = x[i];
        for (Size j = 0; j < count; ++j) value -= l[j][i] * known[j];
        x[i] = value;
    }
}

template <Size count>
void backward_columns(const double* packed, Size height, Size first, double* __restrict x) {
    const double* l[count];
    Lanes sums[count];
    for (Size j = 0; j < count; ++j) l[j] = column(packed, height, first + j), sums[j].setZero();
    Size rest = height;
    for (; rest - LANES >= first + count; rest -= LANES)
        for (Size j = 0; j < count; ++j) sums[j] += Lanes::Map(l[j] + rest - LANES) * Lanes::Map(x + rest - LANES);
    for (Size j = count; j-- > 0;) {
        double sum = sums[j].sum();
        for (Size i = rest; --i > first + j;) sum += l[j][i] * x[i];
        x[first + j] -= sum;
    }
}

void forward(const double* packed, Size height, Size width, double* x) {
    Size j = 0;
    for (; j + GROUP <= width; j += GROUP) forward_columns<GROUP>(packed, height, j, x);
    for (; j < width; ++j) forward_columns<1>(packed, height, j, x);
}

void backward(const double* packed, Size height, Size width, double* x) {
    Size j = width;
    for (; j >= GROUP; j -= GROUP) backward_columns<GROUP>(packed, height, j - GROUP, x);
    while (j-- > 0) backward_columns<1>(packed, height, j, x);
}

}  // namespace

extern const DenseKernels KERNELS;
const DenseKernels KERNELS = {subtract_product, subtract_columns, largest, scale, add_triangle, forward, backward};

}  // namespace nlsolver
