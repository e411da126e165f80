// What the pattern of an unsymmetric matrix says: a matching of rows with columns, and the blocks that follow from it.
#pragma once

#include "sparse/ordering.hpp"

namespace nlsolver {

// For each of `size` tails, the heads of its links.
struct Links {
    Links(size_t size, const Ints& tails, const Ints& link_heads);

    size_t size() const { return starts.size() - 1; }

    Ints starts, heads;
    Ints sources;  // each link's place among those given
};

// A maximum matching. A row or column without a partner has -1.
class Matching {
public:
    // Among the maximum matchings, it takes one whose columns have the least sum of `costs`, which are few and small.
    Matching(size_t height, size_t width, const Ints& rows, const Ints& columns, const Ints& costs);

    // Those on alternating paths from the ones without a partner: Dulmage and Mendelsohn's coarse parts.
    Ints over_determined_rows() const;
    Ints under_determined_columns() const;
    // For each row, the longest chain of blocks of the triangular form that must be solved before its own.
    Ints depths() const;

    Ints column_of, row_of;

private:
    bool augment(const Ints& free_columns);

    Links by_row_, by_column_;
};

}  // namespace nlsolver
