#include "qp/linearisation.hpp"

#include <algorithm>

namespace nlsolver {

Linearisation::Linearisation(size_t variables, size_t rows, const int* entry_rows, const int* entry_columns,
                             size_t entries)
    : n(variables),
      m(rows),
      row_values(m),
      lower(n + m),
      upper(n + m),
      units(n),
      lengths(n + m, 1.0),
      rounding(n + m),
      starts_(n + m + 1, 0),
      columns_(n + entries + 1),
      values_(n + entries + 1, 1.0) {
    for (size_t j = 0; j < n; ++j) {
        starts_[j + 1] = 1;
        columns_[j] = static_cast<int>(j);
    }
    for (size_t k = 0; k < entries; ++k) {
        ++starts_[n + entry_rows[k] + 1];
        columns_[n + k] = entry_columns[k];
    }
    for (size_t t = 0; t < n + m; ++t) starts_[t + 1] += starts_[t];
}

void Linearisation::update(const double* x, const double* rows, const double* jacobian, double reach) {
    for (size_t j = 0; j < n; ++j) {
        units[j] = is_equality(j) ? 0 : std::max(1.0, std::fabs(x[j]));
        rounding[j] = units[j] > 0 ? ROUNDING * std::fabs(x[j]) / units[j] : 0;
        lower[j] = units[j] > 0 ? reach * (model_lower[j] - x[j]) / units[j] : 0;
        upper[j] = units[j] > 0 ? reach * (model_upper[j] - x[j]) / units[j] : 0;
    }
    row_values.assign(rows, rows + m);
    largest_excess = 0;
    holds_to_rounding = true;
    for (size_t t = n; t < n + m; ++t) {
        double largest = 0, squares = 0;
        for (size_t k = starts_[t]; k < starts_[t + 1]; ++k) {
            values_[k] = jacobian[k - n] * units[columns_[k]];
            largest = std::max(largest, std::fabs(values_[k]));
        }
        const bool vanishes = largest < 1e-300;
        for (size_t k = starts_[t]; k < starts_[t + 1]; ++k) {
            values_[k] = vanishes ? 0 : values_[k] / largest;  // in two stages, so that no square overflows
            squares += values_[k] * values_[k];
        }
        const double root = vanishes ? 1 : std::sqrt(squares);
        for (size_t k = starts_[t]; k < starts_[t + 1]; ++k) values_[k] /= root;
        lengths[t] = vanishes ? 1 : largest * root;
        lower[t] = (model_lower[t] - rows[t - n]) / lengths[t];
        upper[t] = (model_upper[t] - rows[t - n]) / lengths[t];
        rounding[t] = ROUNDING * std::fabs(rows[t - n]) / lengths[t];
        for (size_t k = starts_[t]; k < starts_[t + 1]; ++k)
            rounding[t] += std::fabs(values_[k]) * rounding[columns_[k]];
        largest_excess = std::max(largest_excess, excess(t, 0));
        holds_to_rounding &= excess(t, 0) <= 50 * rounding[t];
    }
}

}  // namespace nlsolver
