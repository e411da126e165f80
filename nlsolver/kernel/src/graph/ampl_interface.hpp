// What a library of imported functions exchanges with its host. AMPL's binary interface fixes each field's place.
#pragma once

#include <cstddef>
#include <cstdio>

namespace nlsolver::ampl {

struct Host;

struct Arguments {
    int count, real_count;
    int* places;  // of each argument: k for reals[k], and -(k + 1) for strings[k]
    double* reals;
    const char** strings;
    double* gradient;  // null if it is not wanted
    double* hessian;   // likewise; the upper triangle, column by column
    char* is_constant;
    void* function_data;
    Host* host;
    void* for_ampl[2];
    char* error;
    void* temporary_memory;  // the function hands this to Host::allocate
    void* reserved;
    int for_ampl_commands[4];
};

using Callee = double (*)(Arguments*);
using Cleanup = void (*)(void*);
using Service = void (*)();  // a function that only the library calls, by its true type

inline constexpr int kTakesStrings = 1;
inline constexpr int kNotAPlainFunction = 2 | 4;  // it gives a string, or a random number
inline constexpr int kNeedsNoLock = 1 << 16;      // our own, for Python: a lock beside the interpreter's could deadlock

struct Host {
    std::FILE* standard_error;
    void (*add_function)(const char* name, Callee, int kind, int arity, void* data, Host*);
    long interface_date;
    Service formatting[6];
    Service decrypt;
    void* library;  // the host's own
    void (*at_exit)(Host*, Cleanup, void*);
    void (*at_reset)(Host*, Cleanup, void*);
    void* (*allocate)(void* temporary_memory, std::size_t bytes);
    Service add_table_handler;
    void* reserved;
    void (*sort)(void*, std::size_t, std::size_t, int (*)(const void*, const void*, void*), void*);
    std::FILE *standard_input, *standard_output;
    Service files[31];
    void* extensions;
    Service get_variable;
    Service on_interrupt;
    void* interrupt_data;
    Service bounded_formatting[2];
    Service add_random_function;
    void (*add_seed_setter)(Host*, void (*)(void*, unsigned long), void*);
};

}  // namespace nlsolver::ampl
