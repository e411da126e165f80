// The functions' values at many points. They equal the values at one point bit for bit, for any number of threads.
#pragma once

#include "derivatives/tape.hpp"

namespace nlsolver {

// `points` and `rows` hold one point after another.
void values_many(const Tape& tape, const double* points, std::size_t count, int threads, double* objectives,
                 double* rows);

}  // namespace nlsolver
