// Scales for the steps from a start. Restate a variable or a function in other units, and its scale changes with it.
#pragma once

#include <numeric>

#include "vectors.hpp"

namespace nlsolver {

// A variable's scale is its value, unless that is too small to matter to its functions. Then it follows from the move
// that would matter. A function's scale is its largest term. The objective counts as the last row.
class ScaleFinder {
public:
    // Derivatives that are not finite count as 0.
    ScaleFinder(const double* x, const double* lower, const double* upper, const double* gradient,
                const Sparsity& pattern, const double* jacobian);
    // `limit` is the one nearest to the value, or the value itself for the objective and for a row without limits.
    // A constant below `least_constant` counts as 0.
    void set_function(size_t i, double value, double limit, bool linear, double least_constant);
    void set_objective_curvature(const Sparsity& pattern, const double* entries);
    // The Hessian of the sum of the rows, each divided by its `share`.
    void set_row_curvature(const Sparsity& pattern, const double* entries);

    // No scale that is inferred, and not a variable's own value, will exceed these earlier ones.
    void limit(const double* sizes, double objective);

    // Takes these as the variables' scales, in place of their values.
    void suggest(const double* sizes) { variables.assign(sizes, sizes + n_); }

    // Gives each variable without a scale one from the functions that it is in, as far as those have one.
    void propagate();
    // Gives those still without one a scale from their bounds or else 1, and settles all scales.
    void finish();
    size_t width() const { return n_; }

    Vector variables;  // 0 while unknown
    Vector shares;     // of each function: the size of a term that matters in it; 0 while unknown
    Vector functions;  // their scales, once finished

private:
    struct Entry {
        size_t other;
        double size;
    };
    // A list of entries for each variable or function, all in one array.
    class Lists {
    public:
        struct List {
            const Entry *first, *last;
            const Entry* begin() const { return first; }
            const Entry* end() const { return last; }
            const Entry& operator[](size_t k) const { return first[k]; }
            size_t size() const { return static_cast<size_t>(last - first); }
            bool empty() const { return first == last; }
        };

        // `each(add)` must call add(list, entry) for every entry. It is run twice.
        template <class Each>
        void fill(size_t count, Each each) {
            starts_.assign(count + 2, 0);
            each([&](size_t list, Entry) { ++starts_[list + 2]; });
            std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
            entries_.resize(starts_.back());
            each([&](size_t list, Entry entry) { entries_[starts_[list + 1]++] = entry; });
        }
        List operator[](size_t k) const { return {entries_.data() + starts_[k], entries_.data() + starts_[k + 1]}; }

    private:
        std::vector<size_t> starts_;
        std::vector<Entry> entries_;
    };

    Lists by_variable(const Sparsity& pattern, const double* entries) const;
    double objective_slope(size_t j) const;
    double objective_term(size_t j) const;
    double objective_ceiling() const;
    double move_that_matters(size_t j) const;
    size_t kind_of(size_t j) const;
    void spread_from(std::vector<size_t> known);

    size_t n_, m_;
    double objective_value_ = 0, earlier_objective_ = 0;
    Vector x_, extent_, gaps_;
    mutable Vector scratch_;
    std::vector<bool> fixed_;
    Lists rows_, columns_, objective_curvature_, row_curvature_;
};

}  // namespace nlsolver
