// What the bindings of nlsolver.kernel._numerics share. Every array's size and every index is checked here, once.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include <algorithm>

#include "vectors.hpp"

namespace nlsolver {

namespace nb = nanobind;

// A contiguous array. The buffer protocol costs a tenth of nb::ndarray, which tells on tiny models.
template <class T>
class Borrowed {
public:
    static constexpr size_t ANY = static_cast<size_t>(-1);

    explicit Borrowed(nb::handle array, size_t expected = ANY) {
        if (PyObject_GetBuffer(array.ptr(), &buffer_, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) != 0) throw nb::python_error();
        const char kind = buffer_.format[0];
        const bool typed = buffer_.itemsize == sizeof(T) && (std::is_same_v<T, double> ? kind == 'd'
                                                             : std::is_same_v<T, bool> ? kind == '?'
                                                                                       : kind == 'i' || kind == 'l');
        if (!typed || (expected != ANY && size() != expected)) {
            PyBuffer_Release(&buffer_);
            throw nb::value_error("an array has the wrong size or type");
        }
    }
    Borrowed(const Borrowed&) = delete;
    ~Borrowed() { PyBuffer_Release(&buffer_); }

    operator const T*() const { return static_cast<const T*>(buffer_.buf); }
    size_t size() const { return static_cast<size_t>(buffer_.len) / sizeof(T); }
    std::vector<T> copy() const { return std::vector<T>(static_cast<const T*>(*this), *this + size()); }

private:
    Py_buffer buffer_;
};

using Doubles = Borrowed<double>;

// An array of doubles or of 32-bit integers, to be filled in.
template <class T>
struct NewArray {
    explicit NewArray(size_t size) {
        static PyObject* const empty = nb::object(nb::module_::import_("numpy").attr("empty")).release().ptr();
        array = std::is_same_v<T, double> ? nb::handle(empty)(size) : nb::handle(empty)(size, "int32");
        data = const_cast<T*>(static_cast<const T*>(Borrowed<T>(array)));
    }
    nb::object array;
    T* data;
};

inline nb::object to_array(const Vector& values) {
    const NewArray<double> made(values.size());
    std::copy(values.begin(), values.end(), made.data);
    return made.array;
}

inline void check_shape(const Sparsity& pattern, size_t height, size_t width) {
    if (pattern.height != height || pattern.width != width)
        throw nb::value_error("a sparse pattern has the wrong shape");
}

void bind_measures(nb::module_& module);
void bind_barrier(nb::module_& module);
void bind_dense_qp(nb::module_& module);

}  // namespace nlsolver
