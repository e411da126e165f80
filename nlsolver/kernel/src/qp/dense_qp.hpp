// A local minimum of the optimality QP, whose Hessian may be indefinite.
#pragma once

#include <functional>

#include "qp/ball.hpp"
#include "qp/linearisation.hpp"
#include "qp/working_set.hpp"

namespace nlsolver {

// A primal active-set method for
//     minimise g'd + d'Wd / 2   subject to the linearised constraints and |d - start| <= radius.
// On each face it moves towards the minimum in the ball, so W is shifted only if the Hessian reduced to that face
// needs it, and the last steps of a solve are Newton's. The active constraints are remembered between calls.
class DenseQp {
public:
    DenseQp(Linearisation limits, std::vector<int> hessian_rows, std::vector<int> hessian_columns);

    // Sets the start to the shortest step onto the violated and the remembered constraints. Returns true if that
    // step satisfies all the others and is either the shortest that does, or no longer than `short_enough`.
    bool guess_start(double short_enough);
    // Sets the start, which must satisfy the bounds. Rows that it violates are relaxed to hold there.
    void set_start(const double* step);
    // Descends from the start. The gradient and the Hessian are in the model's units.
    void minimise(const double* model_gradient, double radius, double rank_tolerance);
    // How far a row's value after `length` times the step departs from its linearisation.
    double departure(size_t row, double value, double length) const;
    // The shortest step that undoes the departures of the active rows and leaves the active bounds alone.
    Vector correction(const double* rows, double length) const;
    Vector in_model_units(Vector scaled) const;

    Linearisation constraints;
    Vector model_hessian;             // its entries, or none for a linear model
    std::function<bool()> must_stop;  // asked between the steps of a large solve, which may end at any of them
    Vector start, step, row_multipliers;
    double slope = 0, curvature = 0;  // g'd and d'Wd
    double start_value = 0;           // the quadratic at the start
    double model_size = 0;            // the largest entry of g or W, in the step's units
    bool on_sphere = false, indefinite = false;
    bool flat = false;    // some feasible direction changes the quadratic by nothing
    bool vertex = false;  // the constraints alone, with nonzero multipliers, fix the step

private:
    struct Move {
        double length = 0, change = 0;
        size_t blocker = NONE;
        int side = 0;
    };
    static constexpr size_t NONE = static_cast<size_t>(-1);
    static constexpr double RANK_TOLERANCE = 1e-10;
    static constexpr size_t MOST_WEAK_TRIALS = 12;

    // dense_qp.cpp
    void load_quadratic(const double* model_gradient);
    void descend();
    void publish();
    double value() const;
    bool activate(size_t t, int side);
    void release(size_t position);
    void restart();
    // start.cpp
    void activate_at_start();
    // face.cpp
    bool move_on_face(size_t released);
    void solve_face(double face_radius, bool off_centre);
    void drop_leaked_slopes(double face_radius);
    Move choose_move(size_t released);
    Move plan(const Vector& along, double longest);
    // multipliers.cpp
    void update_multipliers();
    void add_gradient_terms(const Vector& multipliers, Vector& sizes) const;
    size_t wrongest_sign() const;
    // weak_constraints.cpp
    bool leave_weak_constraints();

    WorkingSet set_;
    BallSolver ball_;
    Symmetric hessian_;
    std::vector<signed char> side_, remembered_;  // -1 at the lower limit, 1 at the upper, 0 inactive
    std::vector<char> skipped_;                   // dependent on the working set
    Vector lower_, upper_, levels_, rates_;       // relaxed limits, and normal' step and normal' direction
    Vector linear_, gradient_, hessian_sizes_, multipliers_, noise_;
    Vector offset_, position_, direction_, product_, work_;
    double radius_ = 0, shift_ = 0, rank_tolerance_ = 0;
    bool set_matches_start_ = false;
};

}  // namespace nlsolver
