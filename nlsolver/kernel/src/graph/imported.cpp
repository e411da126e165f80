#include "graph/imported.hpp"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <numeric>

#include "graph/operators.hpp"

#ifdef _WIN32
#define fdopen _fdopen
#define fileno _fileno
#endif

namespace nlsolver {
namespace {

// Libraries are written for solvers with one thread, and keep caches in static memory.
std::mutex one_call_at_a_time;

using TemporaryMemory = std::vector<std::unique_ptr<char[]>>;

void* allocate(void* memory, std::size_t bytes) {
    return static_cast<TemporaryMemory*>(memory)->emplace_back(new char[bytes]).get();
}

void sort(void* items, std::size_t count, std::size_t size, int (*compare)(const void*, const void*, void*),
          void* data) {
    char* first = static_cast<char*>(items);
    const std::vector<char> copy(first, first + count * size);
    std::vector<std::size_t> order(count);
    std::iota(order.begin(), order.end(), std::size_t{0});
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return compare(&copy[a * size], &copy[b * size], data) < 0; });
    for (std::size_t k = 0; k < count; ++k) std::memcpy(first + k * size, &copy[order[k] * size], size);
}

void* decline() { return nullptr; }

template <class Function>
ampl::Service service(Function* function) {
    return reinterpret_cast<ampl::Service>(function);
}

// The C library, but for pipes and the unsafe names of temporary files. Tables and random functions are for AMPL.
ampl::Host standard_services() {
    const ampl::Service none = service(decline);
    // clang-format off
    return {
        stderr, nullptr, 20160307,
        {service(fprintf), service(printf), service(sprintf), service(vfprintf), service(vsprintf), service(strtod)},
        none, nullptr, nullptr, nullptr, allocate, none, nullptr, sort, stdin, stdout,
        {service(clearerr), service(fclose), service(fdopen), service(feof), service(ferror), service(fflush),
         service(fgetc), service(fgets), service(fileno), service(fopen), service(fputc), service(fputs),
         service(fread), service(freopen), service(fscanf), service(fseek), service(ftell), service(fwrite), none,
         service(perror), none, service(puts), service(rewind), service(scanf), service(setbuf), service(setvbuf),
         service(sscanf), none, service(tmpfile), none, service(ungetc)},
        nullptr, service(getenv), nullptr, nullptr, {service(snprintf), service(vsnprintf)}, none,
        [](ampl::Host*, void (*set_seed)(void*, unsigned long), void* data) { set_seed(data, 1); },
    };
    // clang-format on
}

}  // namespace

double Call::evaluate(double* numbers, double* gradient, double* hessian, std::string* error) const {
    const auto fill_derivatives = [&](double value) {
        if (gradient) std::fill_n(gradient, reals(), value);
        if (hessian) std::fill_n(hessian, reals() * (reals() + 1) / 2, value);
    };
    const auto undefined = [&] { return fill_derivatives(kUndefined), kUndefined; };
    if (!function->callee || std::any_of(numbers, numbers + reals(), [](double x) { return x - x != 0; }))
        return undefined();
    fill_derivatives(0);
    std::vector<const char*> texts;
    for (const std::string& text : strings) texts.push_back(text.c_str());
    TemporaryMemory memory;
    ampl::Arguments arguments{};
    arguments.count = size_of(places);
    arguments.real_count = reals();
    arguments.places = const_cast<int*>(places.data());
    arguments.reals = numbers;
    arguments.strings = texts.data();
    arguments.gradient = gradient;
    arguments.hessian = hessian;
    arguments.is_constant = const_cast<char*>(is_constant.data());
    arguments.function_data = function->data;
    arguments.host = function->host;
    arguments.temporary_memory = &memory;
    std::unique_lock lock(one_call_at_a_time, std::defer_lock);
    if (!(function->kind & ampl::kNeedsNoLock)) lock.lock();
    try {
        const double value = function->callee(&arguments);
        if (!arguments.error) return finite_or_undefined(value);
        // A leading quote says which derivative failed.
        if (error) *error = arguments.error + (*arguments.error == '\'' || *arguments.error == '"');
    } catch (...) {
        if (error) *error = "it threw an exception";
    }
    return undefined();
}

std::string Call::mismatch() const {
    const int given = size_of(places), arity = function->arity;
    if (function->kind & ampl::kNotAPlainFunction) return "gives a string or a random number";
    if (!strings.empty() && !(function->kind & ampl::kTakesStrings)) return "takes no strings, but is given one";
    if (arity >= 0 ? given == arity : given >= -(arity + 1)) return "";
    return "is given " + std::to_string(given) + (given == 1 ? " argument" : " arguments") + ", but takes " +
           (arity >= 0 ? std::to_string(arity) : "at least " + std::to_string(-(arity + 1)));
}

FunctionLibrary::FunctionLibrary(void (*announce)(ampl::Host*)) : host_(standard_services()) {
    host_.library = this;
    host_.add_function = [](const char* name, ampl::Callee callee, int kind, int arity, void* data, ampl::Host* host) {
        auto& self = *static_cast<FunctionLibrary*>(host->library);
        self.functions_.try_emplace(name, ImportedFunction{name, callee, kind, arity, data, &self.host_});
    };
    host_.at_exit = host_.at_reset = [](ampl::Host* host, ampl::Cleanup cleanup, void* data) {
        static_cast<FunctionLibrary*>(host->library)->cleanups_.emplace_back(cleanup, data);
    };
    const std::lock_guard lock(one_call_at_a_time);
    announce(&host_);
}

const ImportedFunction* FunctionLibrary::find(const std::string& name) const {
    const auto found = functions_.find(name);
    return found == functions_.end() ? nullptr : &found->second;
}

void FunctionLibrary::close() {
    const std::lock_guard lock(one_call_at_a_time);
    for (; !cleanups_.empty(); cleanups_.pop_back()) cleanups_.back().first(cleanups_.back().second);
}

}  // namespace nlsolver
