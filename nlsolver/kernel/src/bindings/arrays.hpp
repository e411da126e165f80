// NumPy arrays through the buffer protocol, which costs a fraction of nanobind's ndarray on tiny calls.
#pragma once

#include <nanobind/nanobind.h>

#include <algorithm>
#include <string>
#include <vector>

namespace nlsolver {

namespace nb = nanobind;

// The functions of NumPy that are used. They are kept for the life of the process.
struct NumPy {
    static inline nb::handle empty, ascontiguousarray;

    static void load() {
        const nb::module_ numpy = nb::module_::import_("numpy");
        empty = nb::object(numpy.attr("empty")).release();
        ascontiguousarray = nb::object(numpy.attr("ascontiguousarray")).release();
    }
};

// An argument as contiguous doubles, converted if need be.
class InputArray {
public:
    InputArray(nb::handle array, int dimensions, Py_ssize_t width, const char* name) {
        if (!view(array) && !view(NumPy::ascontiguousarray(array, "float64").attr("copy")()))
            throw nb::type_error((std::string(name) + " must be an array of numbers").c_str());
        if (buffer_.ndim == dimensions && buffer_.shape[dimensions - 1] == width) return;
        PyBuffer_Release(&buffer_);
        const std::string shape = dimensions == 1 ? std::to_string(width) + "," : "any, " + std::to_string(width);
        throw nb::value_error((std::string(name) + " must have shape (" + shape + ")").c_str());
    }
    InputArray(const InputArray&) = delete;
    ~InputArray() { PyBuffer_Release(&buffer_); }

    const double* data() const { return static_cast<const double*>(buffer_.buf); }
    Py_ssize_t length() const { return buffer_.shape[0]; }

private:
    bool view(nb::handle array) {
        if (PyObject_GetBuffer(array.ptr(), &buffer_, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) != 0) {
            PyErr_Clear();
            return false;
        }
        const bool aligned = reinterpret_cast<std::uintptr_t>(buffer_.buf) % alignof(double) == 0;
        if (aligned && buffer_.format[0] == 'd' && buffer_.format[1] == '\0') return true;
        PyBuffer_Release(&buffer_);
        return false;
    }

    Py_buffer buffer_;
};

// A new array that owns its memory.
template <class T>
struct OutputArray {
    nb::object array;
    T* data;

    template <class... Arguments>
    explicit OutputArray(Arguments... shape_and_type) : array(NumPy::empty(shape_and_type...)) {
        Py_buffer buffer;
        if (PyObject_GetBuffer(array.ptr(), &buffer, PyBUF_WRITABLE) != 0) throw nb::python_error();
        data = static_cast<T*>(buffer.buf);
        PyBuffer_Release(&buffer);
    }
};

template <class T>
nb::object to_array(const std::vector<T>& items) {
    const char* type = std::is_same_v<T, double> ? "float64" : "int32";
    OutputArray<T> result(items.size(), type);
    std::copy(items.begin(), items.end(), result.data);
    return std::move(result.array);
}

}  // namespace nlsolver
