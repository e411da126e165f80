// exp and log without branches or tables, so that a loop over them is vectorised. Each errs by less than one unit in
// the last place, and is NaN where the exact value is not a finite double.
#pragma once

#include "graph/indices.hpp"

namespace nlsolver {

void exp_lanes(double* result, const double* x, Index lanes);
void log_lanes(double* result, const double* x, Index lanes);

}  // namespace nlsolver
