#include "bindings/numerics.hpp"

#include "measures/conditions.hpp"
#include "qp/dense_qp.hpp"

namespace nlsolver {
namespace {

struct BoundQp : DenseQp {
    BoundQp(Linearisation limits, const Sparsity& jacobian, const Sparsity& hessian)
        : DenseQp(std::move(limits), hessian.rows, hessian.columns),
          entries(jacobian.rows.size()),
          hessian_entries(hessian.rows.size()) {}
    size_t entries, hessian_entries;
};

}  // namespace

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

}  // namespace nlsolver
