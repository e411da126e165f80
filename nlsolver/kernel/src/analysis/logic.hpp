// A model's conditions, jumps and logical constraints, restated with integer variables.
//
// Each comparison gets a binary, and each floor an integer. A binary switches a row by a big M if the ranges give one,
// and otherwise shares a set of type 1 with the row's slack. Between terms that are not whole, a < b is read as
// a <= b - margin. What may be undefined where its branch is not taken stays as it is.
#pragma once

#include "graph/graph.hpp"
#include "graph/interval.hpp"

namespace nlsolver {

// Whether there is a comparison, a logical operator, an `if`, or an operator that rounds.
bool has_jumps(const Graph& graph);

struct LogicInput {
    std::vector<Interval> bounds, implied;  // of the variables: as given, and as they hold at all feasible points
    std::vector<Index> integers;
    Index logical_rows;  // the last rows, each of which is the violation of a logical constraint
    double margin;       // for a term whose range is at least 1 wide
};

// The new variables and rows follow the model's own. Each new row is at most 0.
struct IntegerLogic {
    Expressions restated;
    Expressions lift;  // its rows give the new variables from the old
    std::vector<Interval> bounds;
    std::vector<Index> integers;
    std::vector<Index> exclusive;  // two by two, variables of which one must be 0
    std::vector<Index> tests;      // the new rows on which a jump depends, counted from the first new one
    bool uses_margin = false;
};

IntegerLogic restate_logic(const Expressions& model, const LogicInput& input);

}  // namespace nlsolver
