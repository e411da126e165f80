// Reads a .nl file, text or binary. Bad input throws ReadError.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "graph/graph.hpp"
#include "nl/scanner.hpp"

namespace nlsolver {

struct Header {
    char format = 'g';
    std::vector<std::int64_t> options;
    std::optional<double> vbtol;
    Index variables = 0, rows = 0, objectives = 0, logical_rows = 0, imported_functions = 0, arithmetic = 0, flags = 0;
    std::int64_t integer_variables = 0, jacobian_entries = 0, gradient_entries = 0, defined_variables = 0;
    std::vector<std::pair<Index, Index>> integer_ranges;  // each from its first variable to the one after its last
};

struct Suffix {
    std::string name;
    int kind;  // on 0 variables, 1 rows, 2 objectives, 3 the problem
    std::vector<Term> entries;
};

// The logical constraints are the last rows. Each is its violation, which must be at most 0.
struct NlFile {
    Header header;
    Expressions expressions;
    bool maximise = false;
    std::vector<double> start, lower, upper, row_lower, row_upper;
    std::vector<double> duals;  // empty if none are given
    std::vector<Suffix> suffixes;
    std::vector<Index> paired_rows, paired_variables;         // complementary to each other
    std::vector<std::shared_ptr<ImportedFunction>> imported;  // by number; null if it is not declared
};

Header read_header(std::string_view file);

// Keeps objective number `objno`, counting from 1. If there is no such objective, it is 0.
NlFile read_nl(std::string_view file, Index objno);

}  // namespace nlsolver
