// The array work of each barrier iteration. `local/barrier/` explains the terms.
#include "bindings/numerics.hpp"

namespace nlsolver {
namespace {

using H = nb::handle;

std::vector<int> checked_places(H given, size_t count, size_t limit) {
    std::vector<int> places = Borrowed<int>(given, count).copy();
    for (int place : places)
        if (static_cast<size_t>(place) >= limit) throw nb::value_error("a place is out of range");
    return places;
}

// The finite bounds of the variables and slacks.
struct Sides {
    size_t width, variables;
    std::vector<int> at;
    Vector signs, limits, least_gaps;
};

void make_sides(Sides* self, size_t width, size_t variables, H at, H signs, H limits, H least_gaps) {
    if (variables > width) throw nb::value_error("there are too many variables");
    std::vector<int> places = checked_places(at, Borrowed<int>::ANY, width);
    const auto each = [count = places.size()](H array) { return Doubles(array, count).copy(); };
    new (self) Sides{width, variables, std::move(places), each(signs), each(limits), each(least_gaps)};
}

template <bool is_signed>
nb::object gathered(const Sides& self, H per_side) {
    const Doubles given(per_side, self.at.size());
    const NewArray<double> sums(self.width);
    std::fill_n(sums.data, self.width, 0.0);
    for (size_t k = 0; k < self.at.size(); ++k) sums.data[self.at[k]] += (is_signed ? self.signs[k] : 1) * given[k];
    return sums.array;
}

nb::object gap_changes(const Sides& self, H direction) {
    const Doubles along(direction, self.width);
    const NewArray<double> changes(self.at.size());
    for (size_t k = 0; k < self.at.size(); ++k) changes.data[k] = self.signs[k] * along[self.at[k]];
    return changes.array;
}

std::pair<nb::object, double> gaps_and_h(const Sides& self, H point, H row_values, H row_slacks) {
    const size_t n = self.variables, m = self.width - n;
    const Doubles x(point, n), rows(row_values, m), slacks(row_slacks, m);
    const NewArray<double> gaps(self.at.size());
    for (size_t k = 0; k < self.at.size(); ++k) {
        const size_t place = self.at[k];
        const double value = place < n ? x[place] : slacks[place - n];
        gaps.data[k] = std::max(self.signs[k] * (value - self.limits[k]), self.least_gaps[k]);
    }
    double h = 0;
    for (size_t i = 0; i < m; ++i) h += std::fabs(rows[i] - slacks[i]);
    return {gaps.array, h};
}

// A product needs one logarithm for many factors.
double log_sum(H array) {
    constexpr double WIDEST = 1e100;
    const Doubles values(array);
    double sum = 0, product = 1;
    for (size_t k = 0; k < values.size(); ++k) {
        const double next = product * values[k];
        if (next > 1 / WIDEST && next < WIDEST) product = next;
        else sum += std::log(product) + std::log(values[k]), product = 1;
    }
    return sum + std::log(product);
}

}  // namespace

void bind_barrier(nb::module_& module) {
    nb::class_<Sides>(module, "Sides")
        .def("__init__", make_sides)
        .def("gathered", gathered<false>)
        .def("force", gathered<true>)
        .def("gap_changes", gap_changes)
        .def("gaps_and_h", gaps_and_h);
    module.def("log_sum", log_sum);
}

}  // namespace nlsolver
