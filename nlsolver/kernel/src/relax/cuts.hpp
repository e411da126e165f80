// Linear inequalities that hold throughout a box, and the bounds that any multipliers of them prove.
#pragma once

#include "relax/propagation.hpp"

namespace nlsolver {

// low <= sum of coefficient * quantity <= high, exactly as the numbers stand.
struct Cut {
    Index first = 0, last = 0;  // of its entries
    Interval limits;
    Index owner = kNone;   // the quantity that it describes, if it is about one
    bool defines = false;  // it has no entries, and stands for the owner's linear definition
};

struct Cuts {
    std::vector<Cut> list;
    std::vector<Term> entries;

    Index size() const { return size_of(list); }
    Span<const Term> entries_of(Index k) const { return span_of(entries, list[k].first, list[k].last); }
    void clear() { list.clear(), entries.clear(); }
    void pop() { entries.resize(list.back().first), list.pop_back(); }

    // One with a number that is not finite becomes a cut that says nothing, so that it still takes its place.
    template <class Entries = std::initializer_list<Term>>
    void add(const Entries& terms, Interval limits, Index owner = kNone) {
        Cut cut{size_of(entries), 0, limits, owner};
        bool usable = limits.low <= limits.high && (limits.low - limits.low == 0 || limits.high - limits.high == 0);
        for (const Term& term : terms) usable &= term.coefficient - term.coefficient == 0;
        if (usable) entries.insert(entries.end(), terms.begin(), terms.end());
        else cut.limits = {};
        cut.last = size_of(entries);
        list.push_back(cut);
    }
    void add_blank() { add({}, {}); }
    void add_definition(Index linear) { list.push_back({size_of(entries), size_of(entries), point(0), linear, true}); }
    void copy(const Cuts& other, Index k) { add(other.entries_of(k), other.list[k].limits, other.list[k].owner); }
};

// Neumaier and Shcherbina's bound (2004). For any multipliers y, the objective equals y'(cuts) + r'(quantities), and
// each part has a least value over the cuts' limits and the box. All rounding is allowed for, so that poor multipliers
// can make the bound weak, but never wrong.
class Certificate {
public:
    explicit Certificate(const Factored& model) : model_(model) {}

    // Starts from weight * quantity. With a weight of 0, a positive bound shows that the box holds no feasible point.
    void begin(Index quantity, double weight);
    void use(const Cuts& cuts, Index k, double multiplier);
    // Replaces what is left on a Linear quantity by its definition.
    void substitute(Index linear);
    double left_on(Index quantity) const { return reduced_[quantity]; }

    double bound(const Box& box);

    // After `bound`: narrows the box to where the objective can be at most the cutoff. False if it cannot be.
    bool narrow(Box& box, double cutoff, Propagation& propagation) const;

    // After `bound`: it holds but for these sides, where the box is open. For each, it falls by the coefficient
    // times the quantity's distance beyond 0. Lower sides have negative coefficients.
    double finite_part = 0;
    std::vector<Term> leaks;

private:
    void move(Index quantity, Interval amount);
    void move_definition(Index linear, double multiplier);

    const Factored& model_;
    std::vector<double> reduced_;
    std::vector<Interval> exact_;
    Interval constant_;
};

}  // namespace nlsolver
