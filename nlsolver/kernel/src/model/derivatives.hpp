// Plans the chain rule across the tape's sums and elements.
#pragma once

#include "accumulation.hpp"

namespace nlsolver {

Accumulation plan_gradient(const Tape& tape);
Accumulation plan_jacobian(const Tape& tape);

// The lower triangle. When it is run, the functions' weights must be in the cells from `tape.weights` on.
Accumulation plan_hessian(const Tape& tape);

}  // namespace nlsolver
