#include "derivatives/derivatives.hpp"

#include <numeric>
#include <utility>

#include "derivatives/memory_limit.hpp"

namespace nlsolver {
namespace {

// A derivative by a slot, as the product of two cells.
struct Link {
    Index slot;
    Cell weight, factor;
};

// Sums of products, by slot. A sum gets a cell of its own only when it has a second term.
class Totals {
public:
    Totals(const Tape& tape, AccumulationBuilder& builder) : builder_(builder), one_(tape.one()), sums_(tape.slots) {}

    // Whether this is the slot's first term.
    bool add(Index slot, Cell weight, Cell factor) {
        Sum& sum = sums_[slot];
        if (sum.weight == kNone) return sum = {weight, factor}, true;
        if (sum.factor != kNone) {
            const Cell cell = builder_.new_cell();
            builder_.add_product(cell, sum.weight, sum.factor);
            sum = {cell, kNone};
        }
        builder_.add_product(sum.weight, weight, factor);
        return false;
    }

    Cell take(Index slot) {
        const Sum sum = std::exchange(sums_[slot], {});
        return builder_.product(sum.weight, sum.factor == kNone ? one_ : sum.factor);
    }

private:
    struct Sum {
        Cell weight = kNone, factor = kNone;  // without a factor, the weight is the sum's own cell
    };

    AccumulationBuilder& builder_;
    Cell one_;
    std::vector<Sum> sums_;
};

// One reverse sweep from the functions' weights. Calls reached(slot, adjoint) and at_variable(variable, weight,
// factor).
template <class Reached, class AtVariable>
void sweep(const Tape& tape, AccumulationBuilder& builder, Span<const Link> seeds, Reached reached,
           AtVariable at_variable) {
    Totals adjoints(tape, builder);
    std::vector<bool> live(tape.slots);
    for (const Link& seed : seeds) live[seed.slot] = adjoints.add(seed.slot, seed.weight, seed.factor);
    for (Index slot = tape.slots - 1; slot >= tape.variables; --slot) {
        if (!live[slot]) continue;
        const Cell adjoint = adjoints.take(slot);
        reached(slot, adjoint);
        tape.for_each_partial(slot, [&](Index input, Cell partial) {
            if (input < tape.variables) return at_variable(input, adjoint, partial);
            adjoints.add(input, adjoint, partial);
            live[input] = true;
        });
    }
}

// A head is a slot whose gradient is formed. What only one head depends on is its region, and is swept in reverse from
// it. What several depend on becomes a head too, so that it is differentiated once.
class Regions {
public:
    Regions(const Tape& tape, AccumulationBuilder& builder, const std::vector<bool>& wanted)
        : tape_(tape), builder_(builder), totals_(tape, builder), owners_(tape.slots, kNone), readers_(tape.slots) {
        for (Index slot = tape.slots - 1; slot >= tape.variables; --slot) {
            if (wanted[slot]) owners_[slot] = slot;
            if (owners_[slot] == kNone) continue;
            tape.for_each_partial(slot, [&](Index input, Cell) {
                if (input < tape.variables) return;
                owners_[input] = readers_[input]++ == 0 || owners_[input] == owners_[slot] ? owners_[slot] : input;
            });
        }
    }

    bool is_head(Index slot) const { return owners_[slot] == slot; }

    // The head's derivatives by the variables and the heads at the edge of its region. Each head appears once, with
    // the factor 1; so does each variable if `merge_variables` is set.
    const std::vector<Link>& links(Index head, bool merge_variables) {
        links_.clear();
        totals_.add(head, tape_.one(), tape_.one());
        ready_.push_back(head);
        while (!ready_.empty()) {
            const Index slot = ready_.back();
            ready_.pop_back();
            const Cell adjoint = totals_.take(slot);
            tape_.for_each_partial(slot, [&](Index input, Cell partial) {
                const bool variable = input < tape_.variables;
                if (variable && !merge_variables) return links_.push_back({input, adjoint, partial});
                const bool first = totals_.add(input, adjoint, partial);
                if (variable || is_head(input)) {
                    if (first) links_.push_back({input, kNone, tape_.one()});
                } else if (--readers_[input] == 0) {
                    ready_.push_back(input);
                }
            });
        }
        for (Link& link : links_)
            if (link.weight == kNone) link.weight = totals_.take(link.slot);
        return links_;
    }

    // Gathers the terms of a gradient in the builder. The heads among the links must have theirs in `gradients`.
    void add_gradient(const std::vector<Link>& links, const std::vector<Row>& gradients) {
        for (const Link& link : links) {
            if (link.slot < tape_.variables) builder_.add_entry(link.slot, link.weight, link.factor);
            else builder_.add_row(link.weight, gradients[link.slot]);
        }
    }

private:
    const Tape& tape_;
    AccumulationBuilder& builder_;
    Totals totals_;
    std::vector<Index> owners_, readers_, ready_;
    std::vector<Link> links_;
};

// A zero weight may hide an undefined derivative only where it can mean a branch that was not taken.
ZeroRule first_order_rule(const Tape& tape) { return tape.has_selection ? ZeroRule::ZeroWeight : ZeroRule::Never; }

// Links sorted by a slot. `generate(emit)` must call emit(slot, link) alike each time.
class LinksBySlot {
public:
    template <class Generate>
    LinksBySlot(Index slots, Generate generate) : starts_(slots + 2) {
        std::size_t count = 0;
        generate([&](Index slot, const Link&) { ++starts_[slot + 2], ++count; });
        links_.resize(to_index(count));
        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
        generate([&](Index slot, const Link& link) { links_[starts_[slot + 1]++] = link; });
    }

    Span<const Link> operator[](Index slot) const { return span_of(links_, starts_[slot], starts_[slot + 1]); }

private:
    std::vector<Index> starts_;
    std::vector<Link> links_;
};

// With W the elements' weighted second partials and G(u) the gradient of slot u, each head and variable u has the row
//     R(u) = sum over p of W(u, p) G(p)  +  sum over heads h that link to u of (dh/du) R(h),
// and the variables' rows are the Hessian. Where elements read only variables, this is a scatter of W.
class HessianPlanner {
public:
    explicit HessianPlanner(const Tape& tape)
        : tape_(tape), builder_(tape, ZeroRule::EitherFactor), adjoints_(tape.slots, kNone) {}

    Accumulation plan() {
        find_adjoints();
        form_gradients();
        const LinksBySlot curvatures(tape_.slots, [&](auto emit) {
            for_each_curvature([&](Index u, Index p, Cell adjoint, Cell partial) {
                emit(std::max(u, p), Link{std::min(u, p), adjoint, partial});
                if (u != p && std::max(u, p) >= tape_.variables)
                    emit(std::min(u, p), Link{std::max(u, p), adjoint, partial});
            });
        });
        const LinksBySlot readers(heads_.empty() ? 0 : tape_.slots, [&](auto emit) {
            for (const auto& [slot, link] : head_links_) emit(slot, link);
        });
        std::vector<Row> rows(gradients_.size());
        const auto gather_row = [&](Index slot, Index last_column) {
            for (const Link& link : curvatures[slot]) {
                if (link.slot >= tape_.variables)
                    builder_.add_row(builder_.product(link.weight, link.factor), gradients_[link.slot], last_column);
                else if (link.slot <= last_column) builder_.add_entry(link.slot, link.weight, link.factor);
            }
            if (heads_.empty()) return;
            for (const Link& link : readers[slot]) builder_.add_row(link.weight, rows[link.slot], last_column);
        };
        for (auto head = heads_.rbegin(); head != heads_.rend(); ++head) {
            const auto columns = builder_.columns_of(gradients_[*head]);
            if (columns.size() == 0) continue;
            gather_row(*head, columns.end()[-1]);
            rows[*head] = builder_.end_working_row();
        }
        for (Index variable = 0; variable < tape_.variables; ++variable) {
            gather_row(variable, variable);
            builder_.end_result_row();
        }
        return builder_.finish();
    }

private:
    template <class Visit>
    void for_each_curvature(Visit visit) const {
        tape_.for_each_second_partial([&](Index element, Index u, Index p, Cell partial) {
            if (adjoints_[element] != kNone) visit(u, p, adjoints_[element], partial);
        });
    }

    void find_adjoints() {
        std::vector<Link> seeds;
        for (Index function = 0; function <= tape_.rows; ++function)
            seeds.push_back({tape_.function_slot(function), tape_.weights + function, tape_.one()});
        sweep(
            tape_, builder_, span_of(seeds), [&](Index slot, Cell adjoint) { adjoints_[slot] = adjoint; },
            [](Index, Cell, Cell) {});
    }

    void form_gradients() {
        std::vector<bool> wanted(tape_.slots), curved(tape_.slots);
        bool any = false;
        for_each_curvature([&](Index u, Index p, Cell, Cell) {
            if (std::max(u, p) < tape_.variables) return;
            any = wanted[u] = wanted[p] = true;
            if (u == p) curved[u] = true;
        });
        if (!any) return;
        Regions regions(tape_, builder_, wanted);
        gradients_.resize(tape_.slots);
        for (Index slot = tape_.variables; slot < tape_.slots; ++slot) {
            if (!regions.is_head(slot)) continue;
            heads_.push_back(slot);
            const std::vector<Link>& links = regions.links(slot, true);
            for (const Link& link : links) head_links_.push_back({link.slot, {slot, link.weight, link.factor}});
            regions.add_gradient(links, gradients_);
            gradients_[slot] = builder_.end_working_row();
            // A dense block that cannot fit is refused before any of it is built.
            const auto width = static_cast<std::size_t>(gradients_[slot].length);
            if (curved[slot]) require_room(width * (width + 1) / 2);
        }
    }

    const Tape& tape_;
    AccumulationBuilder builder_;
    std::vector<Cell> adjoints_;
    std::vector<Index> heads_;
    std::vector<Row> gradients_;
    std::vector<std::pair<Index, Link>> head_links_;  // from a slot to a head that reads it
};

}  // namespace

Accumulation plan_gradient(const Tape& tape) {
    AccumulationBuilder builder(tape, first_order_rule(tape));
    builder.make_result_dense();
    const Link seed{tape.function_slot(tape.rows), tape.one(), tape.one()};
    sweep(
        tape, builder, {&seed, &seed + 1}, [](Index, Cell) {},
        [&](Index variable, Cell weight, Cell factor) { builder.add_to_result(variable, weight, factor); });
    return builder.finish();
}

Accumulation plan_jacobian(const Tape& tape) {
    AccumulationBuilder builder(tape, first_order_rule(tape));
    const Index first_row = tape.function_slot(0), objective = tape.function_slot(tape.rows);
    std::vector<bool> wanted(tape.slots);
    std::fill(wanted.begin() + first_row, wanted.begin() + objective, true);
    Regions regions(tape, builder, wanted);
    std::vector<Row> gradients(first_row);
    for (Index slot = tape.variables; slot < objective; ++slot) {
        if (!regions.is_head(slot)) continue;
        regions.add_gradient(regions.links(slot, false), gradients);
        if (slot < first_row) gradients[slot] = builder.end_working_row();
        else builder.end_result_row();
    }
    return builder.finish();
}

Accumulation plan_hessian(const Tape& tape) { return HessianPlanner(tape).plan(); }

}  // namespace nlsolver
