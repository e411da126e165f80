// Imported functions: the libraries that provide them, and a model's calls of them.
#pragma once

#include <map>
#include <memory>
#include <string>

#include "graph/ampl_interface.hpp"
#include "graph/indices.hpp"

namespace nlsolver {

inline constexpr Index kMostCallArguments = 300;  // so that a shape can number the second derivatives

struct ImportedFunction {
    std::string name;
    ampl::Callee callee = nullptr;  // until a library provides it, the function is undefined everywhere
    int kind = 0;
    int arity = -1;  // if negative, it takes at least -(arity + 1) arguments
    void* data = nullptr;
    ampl::Host* host = nullptr;
};

// A function with its string arguments. Calls that differ only in their numbers share one.
struct Call {
    std::shared_ptr<const ImportedFunction> function;
    std::vector<int> places;  // as in ampl::Arguments
    std::vector<std::string> strings;
    std::vector<char> is_constant;  // for each number

    Index reals() const { return size_of(is_constant); }

    // The value, and the derivatives that are not null. All are NaN if the function reports an error.
    double evaluate(double* numbers, double* gradient, double* hessian, std::string* error = nullptr) const;

    // Why the function cannot be called so; empty if it can.
    std::string mismatch() const;
};

// It must outlive every model that uses its functions.
class FunctionLibrary {
public:
    // `announce` is the library's funcadd_ASL.
    explicit FunctionLibrary(void (*announce)(ampl::Host*));
    FunctionLibrary(const FunctionLibrary&) = delete;

    const ImportedFunction* find(const std::string& name) const;

    // Runs what the library asked to have run at the end.
    void close();

private:
    ampl::Host host_;
    std::map<std::string, ImportedFunction> functions_;
    std::vector<std::pair<ampl::Cleanup, void*>> cleanups_;
};

}  // namespace nlsolver
