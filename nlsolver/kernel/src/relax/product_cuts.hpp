// Cuts that tie several products together, which their envelopes treat one by one.
#pragma once

#include <map>

#include "relax/algebra.hpp"
#include "relax/cuts.hpp"

namespace nlsolver {

class ProductCuts {
public:
    explicit ProductCuts(const Factored& model);

    // Whether some cut here may use the quantity, which then needs both sides of its envelope.
    bool involves(Index quantity) const { return involved_[quantity]; }

    // Adds cuts that the point may violate. It has a value for each quantity.
    void separate(const std::vector<double>& at, const Box& box, Cuts& cuts) const;

    double work = 0;  // of one separation, in shares visited

private:
    // A sum times a factor, where the products of the factor with most of the shares are quantities.
    struct Multiple {
        Index sum, factor;
    };
    // Quantities of which all pairs, or those that a function weighs, have a product.
    struct Block {
        std::vector<Index> members;
        std::vector<double> weights;  // symmetric and positive semidefinite, or empty if every product exists
    };

    Index product_of(Index a, Index b) const;
    void find_multiples();
    void find_convex_forms(Index sum, double sign);
    void find_cliques();
    void multiply(Multiple multiple, const std::vector<double>& at, const Box& box, Cuts& cuts) const;
    void add_square(const Block& block, const std::vector<double>& at, const Box& box, Cuts& cuts) const;
    void add_gradient(const Block& block, const std::vector<double>& at, const Box& box, Cuts& cuts) const;

    const Factored& model_;
    std::vector<std::map<Index, Index>> products_;  // by factor, and then by the other factor
    std::vector<Multiple> multiples_;
    std::vector<Block> blocks_;
    std::vector<bool> involved_;
};

}  // namespace nlsolver
