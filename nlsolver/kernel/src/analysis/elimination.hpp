// A model in its independent variables: those that equations define one after another are substituted.
#pragma once

#include "graph/graph.hpp"
#include "graph/interval.hpp"

namespace nlsolver {

struct Elimination {
    Expressions reduced;         // it has the same rows, but one that defined a variable is now that variable
    Expressions lift;            // its rows give all of the old variables
    std::vector<Index> kept;     // the old place of each new variable
    std::vector<Index> defined;  // for each row, the variable that it defines, or kNone
};

// An equation can define a variable that it holds only in its linear part, unless that is one of `fixtures`.
Elimination eliminate(const Expressions& model, const std::vector<Interval>& limits,
                      const std::vector<Index>& fixtures);

}  // namespace nlsolver
