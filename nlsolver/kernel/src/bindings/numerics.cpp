// The module nlsolver.kernel._numerics. Its interface is described in _numerics.pyi.
#include <charconv>
#include <limits>
#include <string>

#include "bindings/numerics.hpp"

namespace nlsolver {
namespace {

void make_sparsity(Sparsity* self, size_t height, size_t width, nb::handle entry_rows, nb::handle entry_columns) {
    std::vector<int> rows = Borrowed<int>(entry_rows).copy(),
                     columns = Borrowed<int>(entry_columns, rows.size()).copy();
    for (size_t k = 0; k < rows.size(); ++k)
        if (static_cast<size_t>(rows[k]) >= height || static_cast<size_t>(columns[k]) >= width ||
            (k && rows[k] < rows[k - 1]))
            throw nb::value_error("a sparse pattern is out of range or out of order");
    new (self) Sparsity{height, width, std::move(rows), std::move(columns)};
}

nb::object transposed_times(const Sparsity& pattern, nb::handle entries, nb::handle vector) {
    const Doubles values(entries, pattern.rows.size()), x(vector, pattern.height);
    Vector product(pattern.width, 0.0);
    for (size_t k = 0; k < values.size(); ++k) product[pattern.columns[k]] += values[k] * x[pattern.rows[k]];
    return to_array(product);
}

nb::object row_norms(const Sparsity& pattern, nb::handle entries) {
    const Doubles values(entries, pattern.rows.size());
    Vector norms(pattern.height, 0.0);
    for (size_t k = 0; k < values.size(); ++k)
        norms[pattern.rows[k]] = std::max(norms[pattern.rows[k]], std::fabs(values[k]));
    return to_array(norms);
}

nb::object entry_factors(nb::handle entry_rows, nb::handle entry_columns, nb::handle of_rows, nb::handle of_columns) {
    const Borrowed<int> rows(entry_rows), columns(entry_columns, rows.size());
    const Doubles left(of_rows), right(of_columns);
    Vector factors(rows.size());
    for (size_t k = 0; k < rows.size(); ++k) {
        if (static_cast<size_t>(rows[k]) >= left.size() || static_cast<size_t>(columns[k]) >= right.size())
            throw nb::value_error("a sparse pattern is out of range");
        factors[k] = left[rows[k]] * right[columns[k]];
    }
    return to_array(factors);
}

nb::object relative_units(nb::handle point) {
    Vector units = Doubles(point).copy();
    for (double& unit : units) unit = std::max(std::fabs(unit), 1.0);
    return to_array(units);
}

double largest_of(nb::handle array) {
    const Doubles values(array);
    return largest(values, values.size());
}

std::ptrdiff_t first_impossible(nb::handle lower_limits, nb::handle upper_limits) {
    const Doubles lower(lower_limits), upper(upper_limits, lower.size());
    for (size_t k = 0; k < lower.size(); ++k)
        if (!(upper[k] - lower[k] >= 0)) return static_cast<std::ptrdiff_t>(k);  // equal infinities give NaN
    return -1;
}

double step_to_zero(nb::handle values, nb::handle changes) {
    const Doubles from(values), along(changes, from.size());
    double rate = 0;
    for (size_t k = 0; k < from.size(); ++k) rate = std::max(rate, -along[k] / from[k]);
    return rate > 0 ? 1 / rate : std::numeric_limits<double>::infinity();
}

nb::str number_lines(nb::handle array, nb::handle labels) {
    const Doubles values(array);
    const std::vector<int> indices =
        labels.is_none() ? std::vector<int>() : Borrowed<int>(labels, values.size()).copy();
    std::string text;
    char digits[32];
    const auto shortest = [&](auto number) {
        return std::string_view(digits, std::to_chars(digits, std::end(digits), number).ptr - digits);
    };
    for (size_t k = 0; k < values.size(); ++k) {
        if (!indices.empty()) text.append(shortest(indices[k])).push_back(' ');
        const std::string_view number = shortest(values[k]);
        text.append(number).append(number.find_first_of(".e") == number.npos ? ".0\n" : "\n");
    }
    return nb::str(text.data(), text.size() - !text.empty());
}

}  // namespace
}  // namespace nlsolver

NB_MODULE(_numerics, module) {
    using namespace nlsolver;
    nb::class_<Sparsity>(module, "Sparsity")
        .def("__init__", make_sparsity)
        .def("transposed_times", transposed_times)
        .def("row_norms", row_norms);
    bind_measures(module);
    bind_barrier(module);
    bind_dense_qp(module);
    module.def("entry_factors", entry_factors);
    module.def("relative_units", relative_units);
    module.def("first_impossible", first_impossible);
    module.def("number_lines", number_lines, nb::arg(), nb::arg().none());
    module.def("largest", largest_of);
    module.def("step_to_zero", step_to_zero);
}
