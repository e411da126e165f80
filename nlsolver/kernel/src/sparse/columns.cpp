#include "sparse/columns.hpp"

#include "sparse/dense.hpp"

namespace nlsolver {
namespace {

size_t packed_size(size_t height, size_t width) { return width * height - width * (width + 1) / 2; }

}  // namespace

void Columns::clear() {
    records.clear(), rows.clear(), values.clear(), pairs.clear();
    negatives = delays = tallest = 0;
}

void Columns::forward(double* x, double* scratch) const {
    const DenseKernels& dense = dense_kernels();
    const int* row = rows.begin();
    const double* value = values.begin();
    for (const auto [pivot, count] : records) {
        if (pivot >= 0) {
            const double known = x[pivot];
            for (int k = 0; k < count; ++k) x[row[k]] -= value[k] * known;
            value += count;
        } else {
            for (int k = 0; k < count; ++k) scratch[k] = x[row[k]];
            dense.forward(value, count, -pivot, scratch);
            for (int k = 0; k < count; ++k) x[row[k]] = scratch[k];
            value += packed_size(count, -pivot);
        }
        row += count;
    }
}

void Columns::divide_by_pairs(double* x) const {
    for (const Pair& pair : pairs) {
        const double first = x[pair.first], second = x[pair.second];
        x[pair.first] = pair.on_first * first + pair.between * second;
        x[pair.second] = pair.between * first + pair.on_second * second;
    }
}

void Columns::backward(double* x, double* scratch) const {
    const DenseKernels& dense = dense_kernels();
    const int* row = rows.end();
    const double* value = values.end();
    for (const Record* record = records.end(); record != records.begin();) {
        const auto [pivot, count] = *--record;
        row -= count;
        if (pivot >= 0) {
            value -= count;
            double sum = 0;
            for (int k = count; k-- > 0;) sum += value[k] * x[row[k]];  // the latest unknown comes last
            x[pivot] -= sum;
        } else {
            value -= packed_size(count, -pivot);
            for (int k = 0; k < count; ++k) scratch[k] = x[row[k]];
            dense.backward(value, count, -pivot, scratch);
            for (int k = 0; k < -pivot; ++k) x[row[k]] = scratch[k];
        }
    }
}

}  // namespace nlsolver
