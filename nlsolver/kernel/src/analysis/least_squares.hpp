// Sums of squares in an objective, and their Gauss-Newton curvature.
#pragma once

#include <optional>

#include "graph/graph.hpp"

namespace nlsolver {

// If the objective is a constant plus a positively weighted sum of squares r^2, and some r is nonlinear: the model in
// which each r has become vanish(r). The Hessian of vanish(r)^2 is 2 grad r grad r', without the term 2 r Hessian(r),
// so that model's Hessian of the Lagrangian is Gauss-Newton's.
std::optional<Expressions> gauss_newton_model(const Expressions& model);

}  // namespace nlsolver
