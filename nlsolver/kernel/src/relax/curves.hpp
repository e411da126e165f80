// Functions of one variable, and lines that provably lie below or above them.
#pragma once

#include "graph/interval.hpp"

namespace nlsolver {

struct Curve {
    Op op = Op::Square;
    double power = 0;  // of Power and SignedPower. With Log, 1 stands for x log x
};

// Whether the operator is a curve as it stands.
bool is_curve(Op op);

Interval values_of(Curve curve, Interval x);
Interval slopes_of(Curve curve, Interval x);

// The part of x where the curve is defined and lies in `values`.
Interval arguments_of(Curve curve, Interval values, Interval x);

// One side of a curve over a range: sign * f, to be bounded from below.
class CurveSide {
public:
    // `whole` says that x takes only whole values.
    CurveSide(Curve curve, double sign, Interval range, bool whole);

    // If so, one line is the whole envelope.
    bool is_concave() const { return pieces_ == 1 && !convex_[0]; }

    // The slope of the convex envelope at x. It need not be exact, and is not finite where there is no envelope.
    double envelope_slope(double x) const;

    // A number c with sign * f(x) >= slope * x + c throughout the range, or -inf.
    double intercept(double slope) const { return lowest(slope).value; }

private:
    struct Lowest {
        double value, at;
    };
    static constexpr int kMostPieces = 4;

    Interval values(double x) const;
    Interval slopes(Interval x) const;
    Lowest lowest(double slope) const;
    Lowest lowest_on_convex(Interval piece, double slope) const;
    Lowest lowest_on_concave(Interval piece, double slope) const;
    double touching_point(Interval piece, double slope) const;
    void add_piece(double low, double high);

    Curve curve_;
    double sign_, blur_ = 0;
    Interval range_;
    bool whole_;
    int pieces_ = 0;  // none if the range holds a pole or too many waves
    Interval piece_[kMostPieces];
    bool convex_[kMostPieces] = {};
};

}  // namespace nlsolver
