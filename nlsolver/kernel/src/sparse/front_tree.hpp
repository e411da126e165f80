// The plan of a multifrontal factorisation: which columns are eliminated together, and where each entry goes.
#pragma once

#include "sparse/ordering.hpp"

namespace nlsolver {

// A front of at most this height is eliminated a column at a time, and its zeros cost no arithmetic.
constexpr int SMALL_FRONT = 24;

inline size_t triangle(size_t order) { return order * (order + 1) / 2; }

struct FrontTree {
    FrontTree(const Assembly& matrix, const Elimination& elimination, Watch& watch);

    // A front's rows are its pivots, which are consecutive, and then its border, which belongs to its ancestors.
    struct Node {
        int first_pivot = 0, pivots = 0, border = 0, children = 0;
        size_t border_start = 0, entries_start = 0, entries_end = 0;

        double flops() const;
    };
    struct Entry {
        int source, row, column;  // its place in the matrix, and in the front
    };

    Ints order, pivot_of;     // the matrix's row for each pivot, and the reverse
    std::vector<Node> nodes;  // in postorder
    Ints borders;             // each front's, in rising order
    Ints places_in_parent;    // of each row in `borders`
    std::vector<Entry> entries;
    // Numbers of doubles, if no pivot is delayed.
    size_t factor_size = 0, stack_size = 0, front_size = 0;

private:
    void place_entries(const Assembly& matrix);
    void find_borders(Watch& watch);
};

}  // namespace nlsolver
