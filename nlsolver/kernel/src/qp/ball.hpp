// The minimum of a quadratic, convex or not, in a ball.
#pragma once

#include "vectors.hpp"

namespace nlsolver {

// Minimises g'u + u'Mu / 2 over |u| <= radius by the method of More and Sorensen (1983): it finds the shift that makes
// M + shift I positive definite and puts the Newton step on the sphere. Cholesky factors keep the small eigenvalues
// of a badly scaled M, which an eigendecomposition would lose.
class BallSolver {
public:
    Vector matrix;    // M, square
    Vector gradient;  // g
    Vector noise;     // the rounding error in each diagonal entry of M; curvature below it counts as none

    Vector solution;
    double shift = 0;         // the multiplier of the ball; 0 when the solution is inside it
    bool indefinite = false;  // M was seen to have negative curvature
    bool flat = false;        // the solution is inside, and M is singular or nearly so

    // `least_shift` is positive and negligible: it picks the shortest solution when there are many.
    void solve(double radius, double least_shift);

private:
    bool factor(double trial_shift);
    void forward(Vector& x) const;
    void backward(Vector& x) const;
    double lowest_mode();

    size_t size_ = 0;
    Vector factor_, mode_, work_;
    std::vector<size_t> first_;  // the first nonzero of each row, which its row of the factor shares
};

}  // namespace nlsolver
