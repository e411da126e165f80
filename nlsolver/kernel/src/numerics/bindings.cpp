// The module nlsolver.kernel._numerics. Every array's size and every index is checked here, once.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/pair.h>

#include <algorithm>
#include <limits>
#include <memory>

#include "conditions.hpp"
#include "qp/dense_qp.hpp"

namespace nb = nanobind;
using namespace nlsolver;

namespace {

// A view of a contiguous array. The buffer protocol costs a tenth of nb::ndarray, which tells on tiny models.
template <class T>
class View {
public:
    static constexpr size_t ANY = static_cast<size_t>(-1);

    explicit View(nb::handle array, size_t expected = ANY) {
        if (PyObject_GetBuffer(array.ptr(), &buffer_, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) != 0) throw nb::python_error();
        const char kind = buffer_.format[0];
        const bool typed =
            buffer_.itemsize == sizeof(T) && (std::is_same_v<T, double> ? kind == 'd' : kind == 'i' || kind == 'l');
        if (!typed || (expected != ANY && size() != expected)) {
            PyBuffer_Release(&buffer_);
            throw nb::value_error("an array has the wrong size or type");
        }
    }
    View(const View&) = delete;
    ~View() { PyBuffer_Release(&buffer_); }

    operator const T*() const { return static_cast<const T*>(buffer_.buf); }
    size_t size() const { return static_cast<size_t>(buffer_.len) / sizeof(T); }
    std::vector<T> copy() const { return {static_cast<const T*>(*this), *this + size()}; }

private:
    Py_buffer buffer_;
};

using Doubles = View<double>;

nb::object to_array(const Vector& values) {
    static PyObject* const empty = nb::object(nb::module_::import_("numpy").attr("empty")).release().ptr();
    nb::object array = nb::handle(empty)(values.size());
    std::copy(values.begin(), values.end(), const_cast<double*>(static_cast<const double*>(Doubles(array))));
    return array;
}

// The checked positions of a sparse matrix's entries.
struct Sparsity {
    size_t height, width;
    std::vector<int> rows, columns;

    Sparsity(size_t row_count, size_t column_count, nb::handle entry_rows, nb::handle entry_columns)
        : height(row_count),
          width(column_count),
          rows(View<int>(entry_rows).copy()),
          columns(View<int>(entry_columns, rows.size()).copy()) {
        for (size_t k = 0; k < rows.size(); ++k)
            if (static_cast<size_t>(rows[k]) >= height || static_cast<size_t>(columns[k]) >= width ||
                (k && rows[k] < rows[k - 1]))
                throw nb::value_error("a sparse pattern is out of range or out of order");
    }
};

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

double largest(nb::handle array) {
    const Doubles values(array);
    double result = 0;
    for (size_t k = 0; k < values.size(); ++k) {
        if (std::isnan(values[k])) return std::numeric_limits<double>::infinity();
        result = std::max(result, std::fabs(values[k]));
    }
    return result;
}

void check_shape(const Sparsity& pattern, size_t height, size_t width) {
    if (pattern.height != height || pattern.width != width)
        throw nb::value_error("a sparse pattern has the wrong shape");
}

// The checked arrays behind a `FirstOrder`.
struct Evaluated {
    const Doubles x, rows, gradient, jacobian;
    const FirstOrder at;

    Evaluated(const Conditions& model, nb::handle point, nb::handle values, nb::handle slopes, const Sparsity& pattern,
              nb::handle entries)
        : x(point, model.lower.size()),
          rows(values, model.row_lower.size()),
          gradient(slopes, model.lower.size()),
          jacobian(entries, pattern.rows.size()),
          at{x, rows, gradient, jacobian, pattern.rows.data(), pattern.columns.data(), pattern.rows.size()} {
        check_shape(pattern, rows.size(), x.size());
    }
};

// `values` holds any number of points, one after another.
nb::object violations(nb::handle values, nb::handle lower_limits, nb::handle upper_limits) {
    const Doubles given(values), lower(lower_limits), upper(upper_limits, lower.size());
    const size_t width = lower.size();
    if (width ? given.size() % width : given.size()) throw nb::value_error("an array has the wrong size or type");
    Vector amounts(given.size());
    for (size_t first = 0; first < amounts.size(); first += width)
        for (size_t i = 0; i < width; ++i) amounts[first + i] = violation(given[first + i], lower[i], upper[i]);
    return to_array(amounts);
}

void bind_conditions(nb::module_& module) {
    using H = nb::handle;
    nb::class_<Conditions>(module, "Conditions")
        .def("__init__",
             [](Conditions* self, H lower, H upper, H row_lower, H row_upper) {
                 const Doubles variables(lower), rows(row_lower);
                 new (self) Conditions{variables.copy(), Doubles(upper, variables.size()).copy(), rows.copy(),
                                       Doubles(row_upper, rows.size()).copy()};
             })
        .def("row_violation",
             [](const Conditions& self, H rows, H weights) {
                 return self.row_violation(Doubles(rows, self.row_lower.size()),
                                           Doubles(weights, self.row_lower.size()));
             })
        .def("violation",
             [](const Conditions& self, H x, H rows) {
                 return std::max(self.bound_violation(Doubles(x, self.lower.size())),
                                 self.row_violation(Doubles(rows, self.row_lower.size()), nullptr).second);
             })
        .def("optimality",
             [](const Conditions& self, H x, H rows, H gradient, const Sparsity& pattern, H jacobian, H multipliers) {
                 Vector errors, bound_multipliers;
                 return self.optimality(Evaluated(self, x, rows, gradient, pattern, jacobian).at,
                                        Doubles(multipliers, pattern.height), errors, bound_multipliers);
             })
        .def("optimality_in_parts",
             [](const Conditions& self, H x, H rows, H gradient, const Sparsity& pattern, H jacobian, H multipliers) {
                 Vector errors, bound_multipliers;
                 const double error = self.optimality(Evaluated(self, x, rows, gradient, pattern, jacobian).at,
                                                      Doubles(multipliers, pattern.height), errors, bound_multipliers);
                 return nb::make_tuple(error, to_array(errors), to_array(bound_multipliers));
             })
        .def("leverages",
             [](const Conditions& self, H x, H rows, H gradient, const Sparsity& pattern, H jacobian, bool upwards) {
                 return to_array(self.leverages(Evaluated(self, x, rows, gradient, pattern, jacobian).at, upwards));
             })
        .def("clip",
             [](const Conditions& self, H x) {
                 Vector clipped = Doubles(x, self.lower.size()).copy();
                 for (size_t j = 0; j < clipped.size(); ++j)
                     clipped[j] = std::min(std::max(clipped[j], self.lower[j]), self.upper[j]);
                 return to_array(clipped);
             })
        .def("move", [](const Conditions& self, H x, H direction, double length) {
            return to_array(self.move(Doubles(x, self.lower.size()), Doubles(direction, self.lower.size()), length));
        });
}

struct BoundQp : DenseQp {
    BoundQp(Linearisation limits, const Sparsity& jacobian, const Sparsity& hessian)
        : DenseQp(std::move(limits), hessian.rows, hessian.columns),
          entries(jacobian.rows.size()),
          hessian_entries(hessian.rows.size()) {}
    size_t entries, hessian_entries;
};

void bind_dense_qp(nb::module_& module) {
    using H = nb::handle;
    nb::class_<BoundQp>(module, "DenseQp")
        .def("__init__",
             [](BoundQp* self, const Conditions& model, const Sparsity& jacobian, const Sparsity& hessian) {
                 check_shape(hessian, model.lower.size(), model.lower.size());
                 check_shape(jacobian, model.row_lower.size(), model.lower.size());
                 Linearisation limits(jacobian.width, jacobian.height, jacobian.rows.data(), jacobian.columns.data(),
                                      jacobian.rows.size());
                 limits.model_lower = model.lower;
                 limits.model_upper = model.upper;
                 limits.model_lower.insert(limits.model_lower.end(), model.row_lower.begin(), model.row_lower.end());
                 limits.model_upper.insert(limits.model_upper.end(), model.row_upper.begin(), model.row_upper.end());
                 new (self) BoundQp(std::move(limits), jacobian, hessian);
             })
        .def("choose_units",
             [](BoundQp& self, H units, H start, double smallest_share) {
                 const Doubles given(units, self.constraints.n), x(start, given.size());
                 self.constraints.model_units = given.copy();
                 for (size_t j = 0; j < given.size(); ++j)
                     self.constraints.least_units[j] =
                         x[j] == 0 ? given[j] : std::clamp(std::fabs(x[j]), smallest_share * given[j], given[j]);
             })
        .def(
            "set_hessian",
            [](BoundQp& self, H entries) {
                self.model_hessian = entries.is_none() ? Vector() : Doubles(entries, self.hessian_entries).copy();
            },
            nb::arg().none())
        .def("linearise",
             [](BoundQp& self, H x, H rows, H jacobian, double reach) {
                 Linearisation& c = self.constraints;
                 c.update(Doubles(x, c.n), Doubles(rows, c.m), Doubles(jacobian, self.entries), reach);
                 return c.largest_excess;
             })
        .def("dense_constraints",
             [](const BoundQp& self) {
                 const Linearisation& c = self.constraints;
                 Vector matrix(c.m * c.n, 0.0);
                 for (size_t i = 0; i < c.m; ++i) {
                     const SparseRow normal = c.normal(c.n + i);
                     for (size_t k = 0; k < normal.size; ++k) matrix[i * c.n + normal.columns[k]] = normal.values[k];
                 }
                 return nb::make_tuple(to_array(matrix).attr("reshape")(c.m, c.n), to_array(c.lower), to_array(c.upper),
                                       to_array(c.lengths));
             })
        .def("guess_start", [](BoundQp& self, double short_enough) { return self.guess_start(short_enough); })
        .def("set_start", [](BoundQp& self, H step) { self.set_start(Doubles(step, self.constraints.n)); })
        .def("minimise",
             [](BoundQp& self, H gradient, double radius, double rank_tolerance, H must_stop) {
                 self.must_stop = [must_stop] { return !must_stop().is_none(); };  // borrowed for this call only
                 self.minimise(Doubles(gradient, self.constraints.n), radius, rank_tolerance);
                 const double gain =
                     std::fabs(self.slope + 0.5 * self.curvature - self.start_value) + std::fabs(self.start_value);
                 return nb::make_tuple(to_array(self.in_model_units(self.step)), to_array(self.row_multipliers),
                                       self.slope, self.curvature, gain);
             })
        .def("correction",
             [](const BoundQp& self, H rows, double length) {
                 const Vector step = self.correction(Doubles(rows, self.constraints.m), length);
                 return std::make_pair(to_array(self.in_model_units(step)), norm(step));
             })
        .def("bend",
             [](const BoundQp& self, H rows, double length, H multipliers) {
                 const Doubles at(rows, self.constraints.m), weights(multipliers, self.constraints.m);
                 double sum = 0;
                 for (size_t i = 0; i < self.constraints.m; ++i)
                     if (weights[i] != 0) sum += weights[i] * self.departure(i, at[i], length);
                 return sum;
             })
        .def("start_direction", [](const BoundQp& self) { return to_array(self.in_model_units(self.start)); })
        .def_prop_ro("rows_hold_to_rounding", [](const BoundQp& self) { return self.constraints.holds_to_rounding; })
        .def_prop_ro("start_size", [](const BoundQp& self) { return norm(self.start); })
        .def_prop_ro("step_size", [](const BoundQp& self) { return norm(self.step); })
        .def_prop_ro("model_size", [](const BoundQp& self) { return self.model_size; })
        .def_prop_ro("on_sphere", [](const BoundQp& self) { return self.on_sphere; })
        .def_prop_ro("indefinite", [](const BoundQp& self) { return self.indefinite; })
        .def_prop_ro("flat", [](const BoundQp& self) { return self.flat; })
        .def_prop_ro("vertex", [](const BoundQp& self) { return self.vertex; });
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

}  // namespace

NB_MODULE(_numerics, module) {
    nb::class_<Sparsity>(module, "Sparsity")
        .def(nb::init<size_t, size_t, nb::handle, nb::handle>())
        .def("transposed_times", transposed_times)
        .def("row_norms", row_norms);
    bind_conditions(module);
    bind_dense_qp(module);
    module.def("first_impossible", first_impossible);
    module.def("largest", largest);
    module.def("violations", violations);
    module.def("step_to_zero", step_to_zero);
}
