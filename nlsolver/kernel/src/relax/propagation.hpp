// Narrows a box to what the quantities' definitions allow, by interval arithmetic in both directions.
#pragma once

#include "relax/factored.hpp"

namespace nlsolver {

class Propagation {
public:
    explicit Propagation(const Factored& model) : model_(model), forward_(model.size()), backward_(model.size()) {}

    // Keeps the part of a quantity's range that is allowed, and notes what that may affect. False if none is left.
    bool restrict(Box& box, Index quantity, Interval allowed);

    void note_all();

    // Follows up what was noted. False if the box holds no feasible point.
    bool run(Box& box, int most_rounds);

    double work = 0;  // quantities and shares visited

private:
    bool narrow_operands(Box& box, Index k);
    bool narrow_shares(Box& box, Index k);

    const Factored& model_;
    std::vector<char> forward_, backward_;
    std::vector<Interval> terms_;
    bool pending_ = false;
};

}  // namespace nlsolver
