// The module nlsolver.kernel._sparse. Its interface is described in _sparse.pyi.
#include <nanobind/stl/optional.h>

#include "bindings/numerics.hpp"
#include "sparse/ldl.hpp"
#include "sparse/lu.hpp"

namespace nlsolver {
namespace {

using H = nb::handle;

constexpr size_t MOST_ENTRIES = std::numeric_limits<int>::max() / 5;  // the orderings index several copies by int
constexpr double BRIEF = 1e6;                                         // flops, for which other Python threads can wait

nb::object to_indices(const Ints& values) {
    const NewArray<int> made(values.size());
    std::copy(values.begin(), values.end(), made.data);
    return made.array;
}

Ints checked_places(H given, size_t count, size_t limit) {
    Ints places = Borrowed<int>(given, count).copy();
    if (std::max(places.size(), limit) > MOST_ENTRIES) throw std::bad_alloc();
    for (const size_t place : places)
        if (place >= limit) throw nb::value_error("a place is out of range");
    return places;
}

// Running Python's signal handlers, or `check`, may raise.
Watch watch_with(H check) {
    return Watch([check] {
        const nb::gil_scoped_acquire held;
        if (PyErr_CheckSignals() != 0) throw nb::python_error();
        if (!check.is_none()) check();
    });
}

void make_assembly(Assembly* self, size_t size, H entry_rows, H entry_columns) {
    const Borrowed<int> rows(entry_rows), columns(entry_columns, rows.size());
    if (size + rows.size() > MOST_ENTRIES) throw std::bad_alloc();
    for (size_t k = 0; k < rows.size(); ++k)
        if (static_cast<size_t>(rows[k]) >= size || columns[k] < 0 || columns[k] > rows[k])
            throw nb::value_error("an entry is outside the lower triangle");
    new (self) Assembly(size, rows, columns, rows.size());
}

void make_elimination(Elimination* self, const Assembly& matrix, H given) {
    const Ints order = Borrowed<int>(given, matrix.size()).copy();
    std::vector<bool> is_taken(order.size());
    for (const size_t row : order) {
        if (row >= order.size() || is_taken[row]) throw nb::value_error("the order is not a permutation");
        is_taken[row] = true;
    }
    new (self) Elimination(matrix, order);
}

// A long factorisation lets Python run, which must not reach the factors meanwhile.
struct Factors {
    void require_idle() const {
        if (is_busy) throw nb::value_error("the factors are being computed");
    }
    Ldl& made() {
        require_idle();
        if (!ldl.has_factors()) throw nb::value_error("there are no factors");
        return ldl;
    }

    const Assembly& matrix;
    Ldl ldl;
    bool is_busy = false;
};

void make_factors(Factors* self, const Assembly& matrix, const Elimination& elimination, H check) {
    if (elimination.source != &matrix) throw nb::value_error("the order is for another matrix");
    Watch watch = watch_with(check);
    new (self) Factors{matrix, Ldl(matrix, elimination, watch)};
}

std::optional<size_t> factor(Factors& self, size_t positives, double regularisation, int scaling_passes, double wanted,
                             double least, double zero, bool is_definite, size_t threads, H check) {
    self.require_idle();
    if (!(0 <= least && least <= wanted && wanted <= 0.5 && zero >= 0 && threads > 0))
        throw nb::value_error("a setting of the factorisation is out of range");
    struct Busy {
        bool& flag;
        ~Busy() { flag = false; }
    } const busy{self.is_busy = true};
    Watch watch = watch_with(check);
    std::optional<nb::gil_scoped_release> released;
    if (self.ldl.flops() > BRIEF) released.emplace();
    return self.ldl.factor(self.matrix, {positives, regularisation, scaling_passes}, {wanted, least, zero, is_definite},
                           threads, watch);
}

nb::object solve(Factors& self, H right) {
    const NewArray<double> solution(self.matrix.size());
    self.made().solve(Doubles(right, self.matrix.size()), solution.data);
    return solution.array;
}

std::pair<nb::object, double> refined(Factors& self, H right, H solution, double aim, double rounding, int rounds,
                                      H check) {
    const size_t size = self.matrix.size();
    const NewArray<double> improved(size);
    std::copy_n<const double*>(Doubles(solution, size), size, improved.data);
    Watch watch = watch_with(check);
    const auto correct = [&](const Vector& given, Vector& found) {
        watch.poll();
        found.resize(size);
        self.made().solve(given.data(), found.data());
    };
    const double error = self.matrix.refine(correct, Doubles(right, size), improved.data, aim, rounding, rounds);
    return {improved.array, error};
}

void make_matching(Matching* self, size_t height, size_t width, H entry_rows, H entry_columns, H costs) {
    const Ints rows = checked_places(entry_rows, Borrowed<int>::ANY, height);
    const Ints columns = checked_places(entry_columns, rows.size(), width);
    new (self) Matching(height, width, rows, columns, Borrowed<int>(costs, width).copy());
}

// A signal's handler runs inside the factorisation, so the work is done on factors that Python cannot reach.
struct LuFactors {
    Lu& idle() const {
        if (!lu) throw nb::value_error("the factors are being computed");
        return *lu;
    }

    std::unique_ptr<Lu> lu;
};

void make_lu(LuFactors* self, size_t size, H entry_rows, H entry_columns) {
    const Ints rows = checked_places(entry_rows, Borrowed<int>::ANY, size);
    new (self) LuFactors{std::make_unique<Lu>(size, rows, checked_places(entry_columns, rows.size(), size))};
}

std::optional<bool> factor_lu(LuFactors& self, H entries, double most_flops, H check) {
    const Doubles values(entries, self.idle().given_entries());
    struct Loan {
        LuFactors& owner;
        std::unique_ptr<Lu> lu;
        ~Loan() { owner.lu = std::move(lu); }
    } const loan{self, std::move(self.lu)};
    Watch watch = watch_with(check);
    const Lu::Ending ending = loan.lu->factor(values, most_flops, watch);
    if (ending == Lu::Ending::TOO_DEAR) return {};
    return ending == Lu::Ending::FACTORED;
}

nb::object solve_lu(const LuFactors& self, H right) {
    const Lu& lu = self.idle();
    if (!lu.has_factors()) throw nb::value_error("there are no factors");
    const NewArray<double> solution(lu.size());
    lu.solve(Doubles(right, lu.size()), solution.data);
    return solution.array;
}

}  // namespace
}  // namespace nlsolver

NB_MODULE(_sparse, module) {
    using namespace nlsolver;
    const auto any = nb::arg();
    const auto check = nb::arg().none();
    nb::class_<Assembly>(module, "Assembly")
        .def("__init__", make_assembly)
        .def("assemble",
             [](Assembly& self, H entries) { return self.assemble(Doubles(entries, self.given_entries())); })
        .def("has_dominant_blocks", &Assembly::has_dominant_blocks)
        .def("has_negative_minor", &Assembly::has_negative_minor)
        .def("adjacency",
             [](const Assembly& self) {
                 const Adjacency graph(self);
                 return std::make_pair(to_indices(graph.starts), to_indices(graph.neighbours));
             })
        .def(
            "minimum_degree_order",
            [](const Assembly& self, H checker) {
                Watch watch = watch_with(checker);
                return to_indices(minimum_degree_order(self, watch));
            },
            check);
    nb::class_<Elimination>(module, "Elimination")
        .def("__init__", make_elimination, nb::keep_alive<1, 2>())
        .def_ro("entries", &Elimination::entries)
        .def_ro("flops", &Elimination::flops);
    nb::class_<Factors>(module, "Factors")
        .def("__init__", make_factors, any, any, check, nb::keep_alive<1, 2>())
        .def("factor", factor, any, any, any, any, any, any, any, any, check)
        .def("solve", solve)
        .def("refined", refined, any, any, any, any, any, check)
        .def("planned_bytes", [](const Factors& self) { return self.ldl.planned_bytes(); })
        .def("delays", [](Factors& self) { return self.made().delays(); })
        .def("entries", [](Factors& self) { return self.made().entries(); });
    nb::class_<Matching>(module, "Pairing")
        .def("__init__", make_matching)
        .def("column_of", [](const Matching& self) { return to_indices(self.column_of); })
        .def("row_of", [](const Matching& self) { return to_indices(self.row_of); })
        .def("over_determined_rows", [](const Matching& self) { return to_indices(self.over_determined_rows()); })
        .def("under_determined_columns",
             [](const Matching& self) { return to_indices(self.under_determined_columns()); })
        .def("depths", [](const Matching& self) { return to_indices(self.depths()); });
    nb::class_<LuFactors>(module, "LuFactors")
        .def("__init__", make_lu)
        .def("factor", factor_lu, any, any, check)
        .def("solve", solve_lu);
}
