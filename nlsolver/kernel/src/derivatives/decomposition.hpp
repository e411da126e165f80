// Splits the graph into weighted sums and small nonlinear elements.
//
// Each function is a weighted sum of variables, elements and other sums. A shared node, a long sum, or a branch that
// would make an element too large is cut off and becomes an input. So a defined variable is evaluated once, and no code
// recurses deeper than one element. A call of an imported function is an element by itself.
#pragma once

#include "derivatives/shape.hpp"
#include "graph/graph.hpp"

namespace nlsolver {

// Inputs are graph nodes: variables, or the nodes of other parts.
struct Decomposition {
    struct Part {
        Index node;   // kNone for the sum that is a function
        Index shape;  // kNone for a sum
        Index first_input, first_number;
    };

    // A part comes before its inputs' parts, and the functions come first, in order. A last, empty part ends the
    // ranges.
    std::vector<Part> parts;
    std::vector<Index> inputs;
    std::vector<double> numbers;  // an element's parameters; a sum's coefficients, and then its constant
    std::vector<Shape> shapes;
    std::vector<double> literals{1};
    bool has_selection = false;

    Index size() const { return size_of(parts) - 1; }
    Span<const Index> inputs_of(Index part) const {
        return span_of(inputs, parts[part].first_input, parts[part + 1].first_input);
    }
    Span<const double> numbers_of(Index part) const {
        return span_of(numbers, parts[part].first_number, parts[part + 1].first_number);
    }
};

Decomposition decompose(const Expressions& model);

}  // namespace nlsolver
