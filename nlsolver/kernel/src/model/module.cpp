// The module nlsolver.kernel._model. Its interface is described in _model.pyi.
#include <nanobind/nanobind.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "arrays.hpp"
#include "evaluator.hpp"
#include "reader.hpp"

namespace nlsolver {
namespace {

using namespace nb::literals;
using Doubles = OutputArray<double>;

std::string_view view_of(const nb::bytes& data) { return {data.c_str(), data.size()}; }

nb::tuple to_arrays(const Pattern& pattern) { return nb::make_tuple(to_array(pattern.rows), to_array(pattern.columns)); }

class Model {
public:
    explicit Model(NlFile& file)
        : model_(std::move(file.expressions)), evaluator_(model_), n_(model_.variables), m_(model_.rows()) {}

    nb::tuple values(nb::handle point) {
        const InputArray x(point, 1, n_, "x");
        const Doubles rows(m_);
        return nb::make_tuple(evaluator_.values(x.data(), rows.data), rows.array);
    }

    nb::tuple derivatives(nb::handle point) {
        const InputArray x(point, 1, n_, "x");
        const Doubles gradient(n_), jacobian(evaluator_.jacobian_pattern().rows.size());
        evaluator_.derivatives(x.data(), gradient.data, jacobian.data);
        return nb::make_tuple(gradient.array, jacobian.array);
    }

    nb::object hessian(nb::handle point, double weight, nb::handle multipliers) {
        const InputArray x(point, 1, n_, "x"), y(multipliers, 1, m_, "multipliers");
        const Doubles entries(evaluator_.hessian_pattern().rows.size());
        evaluator_.hessian(x.data(), weight, y.data(), entries.data);
        return entries.array;
    }

    nb::tuple values_many(nb::handle points, int) {
        const InputArray x(points, 2, n_, "points");
        const Doubles objectives(x.length()), rows(nb::make_tuple(x.length(), m_));
        for (Py_ssize_t k = 0; k < x.length(); ++k)
            objectives.data[k] = evaluator_.values(x.data() + k * n_, rows.data + k * m_);
        return nb::make_tuple(objectives.array, rows.array);
    }

    nb::tuple jacobian_pattern() const { return to_arrays(evaluator_.jacobian_pattern()); }
    nb::tuple hessian_pattern() { return to_arrays(evaluator_.hessian_pattern()); }

    nb::object linear_rows() const {
        std::vector<bool> linear(m_);
        for (Index row = 0; row < m_; ++row) linear[row] = evaluator_.is_linear(row);
        return to_array(linear);
    }

private:
    Expressions model_;
    Evaluator evaluator_;
    Index n_, m_;
};

template <std::vector<double> NlFile::*member>
nb::object array_of(const NlFile& file) {
    return to_array(file.*member);
}

nb::dict suffixes_of(const NlFile& file) {
    nb::dict suffixes;
    for (const Suffix& suffix : file.suffixes) {
        const OutputArray<Index> indices(suffix.entries.size(), "int32");
        const Doubles values(suffix.entries.size());
        for (std::size_t k = 0; k < suffix.entries.size(); ++k) {
            indices.data[k] = suffix.entries[k].index;
            values.data[k] = suffix.entries[k].coefficient;
        }
        suffixes[nb::make_tuple(suffix.name, suffix.kind)] = nb::make_tuple(indices.array, values.array);
    }
    return suffixes;
}

void define(nb::module_& module) {
    NumPy::load();
    nb::set_leak_warnings(false);
    nb::exception<ReadError>(module, "ReadError", PyExc_ValueError);

    nb::class_<Header>(module, "Header")
        .def("__init__", [](Header* self, const nb::bytes& data) { new (self) Header(read_header(view_of(data))); })
        .def_prop_ro("options", [](const Header& header) { return nb::tuple(nb::cast(header.options)); })
        .def_ro("vbtol", &Header::vbtol)
        .def_ro("flags", &Header::flags)
        .def_ro("n_var", &Header::variables)
        .def_ro("n_con", &Header::rows)
        .def_ro("n_obj", &Header::objectives)
        .def_ro("n_logical", &Header::logical_rows)
        .def_ro("n_integer", &Header::integer_variables)
        .def_ro("n_imported", &Header::imported_functions);

    nb::class_<NlFile>(module, "NlFile")
        .def("__init__",
             [](NlFile* self, const nb::bytes& data, Index objno) { new (self) NlFile(read_nl(view_of(data), objno)); })
        .def_prop_ro("header", [](const NlFile& file) { return file.header; })
        .def_ro("maximise", &NlFile::maximise)
        .def_prop_ro("start", array_of<&NlFile::start>)
        .def_prop_ro("duals", array_of<&NlFile::duals>)
        .def_prop_ro("lower", array_of<&NlFile::lower>)
        .def_prop_ro("upper", array_of<&NlFile::upper>)
        .def_prop_ro("row_lower", array_of<&NlFile::row_lower>)
        .def_prop_ro("row_upper", array_of<&NlFile::row_upper>)
        .def_prop_ro("suffixes", suffixes_of)
        .def_prop_ro("complementarities", [](const NlFile& file) { return file.unsupported.complementarities; })
        .def_prop_ro("imported_functions", [](const NlFile& file) { return file.unsupported.imported_functions; })
        .def_prop_ro("counting_operators", [](const NlFile& file) {
            const auto& names = file.unsupported.counting_operators;
            return std::vector<std::string>(names.begin(), names.end());
        });

    nb::class_<Model>(module, "Model")
        .def(nb::init<NlFile&>())
        .def("values", &Model::values, "x"_a)
        .def("derivatives", &Model::derivatives, "x"_a)
        .def("hessian", &Model::hessian, "x"_a, "objective_weight"_a, "multipliers"_a)
        .def("values_many", &Model::values_many, "points"_a, "threads"_a = 1)
        .def("jacobian_pattern", &Model::jacobian_pattern)
        .def("hessian_pattern", &Model::hessian_pattern)
        .def("linear_rows", &Model::linear_rows);
}

}  // namespace
}  // namespace nlsolver

NB_MODULE(_model, module) { nlsolver::define(module); }
