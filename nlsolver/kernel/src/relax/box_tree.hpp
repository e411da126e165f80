// Branch and bound with no LP, for small models. Each term lies between two parallel planes, so each function does
// too (affine arithmetic), and a few steps on the multipliers combine those. A node costs a hundredth of an LP's.
#pragma once

#include <queue>

#include "relax/cuts.hpp"

namespace nlsolver {

class BoxTree {
public:
    BoxTree(const Factored& model, Box root);

    // Takes nodes until this much more work is done, or none is left below the cutoff. Returns how many.
    long grow(double cutoff, double work, double most_nodes);

    // No feasible point is below both this and every cutoff so far.
    double bound() const;
    bool can_grow(double cutoff) const;

    // The middle of the last box that could not be ruled out.
    std::vector<double> latest;
    double work() const { return propagation_.work; }

private:
    struct Open {
        double bound;
        std::size_t slot;
        bool operator<(const Open& other) const { return bound > other.bound; }
    };

    bool enclose(double cutoff, double& bound);
    void linearise(Index function, double* slopes, Interval& rest);
    void choose_multipliers();
    double certify();
    bool is_wide() const;
    void note_middle();
    void split(double bound);
    void push(double bound);

    const Factored& model_;
    const Box root_;
    Propagation propagation_;
    Certificate certificate_;
    std::vector<Index> rows_;
    std::priority_queue<Open> open_;
    std::vector<Interval> stored_;  // the variables' ranges, for each slot
    std::vector<std::size_t> free_slots_;
    double unresolved_ = kInfinity;  // the least bound of a box that could not be split

    Box box_;
    Cuts cuts_;
    std::vector<Index> cut_of_;
    std::vector<double> own_, adjoints_, slopes_, multipliers_, scores_;
    std::vector<Interval> rests_;
    std::vector<std::pair<double, double>> turns_;
};

}  // namespace nlsolver
