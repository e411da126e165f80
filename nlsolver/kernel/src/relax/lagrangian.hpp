// The bound that multipliers prove for a convex model, by weak duality and in interval arithmetic.
#pragma once

#include "relax/factored.hpp"

namespace nlsolver {

// L = weight * f + sum of multipliers[i] * (row i - limits[i]). The caller vouches that, throughout the box,
//     L(x + d) >= L(x) + L'(x) d + sum of curvatures[j] * d[j]^2 / 2.
struct Lagrangian {
    double weight;
    const double *multipliers, *limits, *curvatures;
};

// The least value of that right side over the variables' ranges, or -inf. The point x need not be a minimum.
double tangent_bound(const Factored& model, const Lagrangian& function, const double* x, const Box& box);

}  // namespace nlsolver
