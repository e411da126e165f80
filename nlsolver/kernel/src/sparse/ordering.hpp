// An order of elimination, and what it would cost.
#pragma once

#include <utility>

#include "sparse/assembly.hpp"
#include "sparse/watch.hpp"

namespace nlsolver {

using Ints = std::vector<int>;

// The neighbours of each row of a symmetric matrix, without itself.
struct Adjacency {
    explicit Adjacency(const Assembly& matrix);

    Ints starts, neighbours;
};

// Approximate minimum degree, by Eigen.
Ints minimum_degree_order(const Assembly& matrix, Watch& watch);

// For LU factors of a square matrix whose positions may repeat: COLAMD, by Eigen.
Ints column_order(size_t size, const Ints& rows, const Ints& columns);

// The nodes of a forest, each after its descendants. A root's parent is -1.
Ints postorder(const Ints& parents);

// The elimination tree, with its columns numbered in postorder. It takes time in proportion to the matrix alone.
struct Elimination {
    Elimination(const Assembly& matrix, const Ints& wanted_order);

    Ints order;    // the matrix's row for each column of L
    Ints parents;  // -1 at a root
    Ints heights;  // the entries in each column of L, with the diagonal
    double entries = 0, flops = 0;
    const Assembly* source;
};

}  // namespace nlsolver
