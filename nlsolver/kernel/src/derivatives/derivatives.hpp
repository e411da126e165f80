// Plans the chain rule across the tape's sums and elements.
//
// It is worked out once, into steps `entry += a * b` with fixed positions. Products of constants are added up in
// advance, which takes care of the linear parts. A long row takes one step, so a dense term such as a squared sum needs
// no more memory than its own rows. The Hessian's plan is made on first use.
//
// In the Hessian, a factor of exactly 0 cancels an infinite one. In first derivatives it does not, since sqrt(x)^2
// would then look stationary at 0, except where a zero weight can mean a branch that was not taken.
#pragma once

#include "derivatives/accumulation.hpp"

namespace nlsolver {

Accumulation plan_gradient(const Tape& tape);
Accumulation plan_jacobian(const Tape& tape);

// The lower triangle. When it is run, the functions' weights must be in the cells from `tape.weights` on.
Accumulation plan_hessian(const Tape& tape);

}  // namespace nlsolver
