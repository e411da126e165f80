#include "relax/box_tree.hpp"

#include <cmath>

#include "relax/branching_scores.hpp"
#include "relax/envelopes.hpp"

namespace nlsolver {
namespace {

constexpr int kRounds = 3, kSweeps = 4;
constexpr std::size_t kMostStored = 20'000'000;  // ranges, of 16 bytes each
constexpr double kRefuting = 1e6;                // times the largest other multiplier, for a row that cannot hold
constexpr double kSandwichWork = 12;             // against a step of propagation

}  // namespace

BoxTree::BoxTree(const Factored& model, Box root)
    : model_(model), root_(root), propagation_(model), certificate_(model), box_(std::move(root)) {
    for (const RowValue& row : model.rows)
        if (!model[row.quantity].shares.empty()) rows_.push_back(row.quantity);
    cut_of_.resize(model.size()), own_.resize(model.size());
    slopes_.resize((rows_.size() + 1) * static_cast<std::size_t>(model.variables));
    rests_.resize(rows_.size() + 1);
    push(box_[model.objective].low);
}

double BoxTree::bound() const { return std::min(unresolved_, open_.empty() ? kInfinity : open_.top().bound); }

bool BoxTree::can_grow(double cutoff) const {
    return !open_.empty() && open_.top().bound < std::min(cutoff, unresolved_) && stored_.size() < kMostStored;
}

void BoxTree::push(double bound) {
    const auto n = static_cast<std::size_t>(model_.variables);
    if (free_slots_.empty()) free_slots_.push_back(stored_.size()), stored_.resize(stored_.size() + n);
    std::copy_n(box_.begin(), n, &stored_[free_slots_.back()]);
    open_.push({bound, free_slots_.back()});
    free_slots_.pop_back();
}

long BoxTree::grow(double cutoff, double work, double most_nodes) {
    const double enough = propagation_.work + work;
    long nodes = 0;
    for (; propagation_.work < enough && static_cast<double>(nodes) < most_nodes && can_grow(cutoff); ++nodes) {
        auto [bound, slot] = open_.top();
        open_.pop();
        box_ = root_;
        std::copy_n(&stored_[slot], model_.variables, box_.begin());
        free_slots_.push_back(slot);
        const bool was_wide = is_wide();
        if (!enclose(cutoff, bound)) continue;
        if (is_wide()) split(bound);
        else if (was_wide) push(bound);  // its bound is still that of the wider box
        else unresolved_ = std::min(unresolved_, bound), note_middle();
    }
    return nodes;
}

// Raises the bound and narrows the box. False if it holds nothing below the cutoff.
bool BoxTree::enclose(double cutoff, double& bound) {
    propagation_.note_all();
    if (!propagation_.restrict(box_, model_.objective, {-kInfinity, cutoff}) || !propagation_.run(box_, kRounds))
        return false;
    cuts_.clear();
    for (Index k = model_.variables; k < model_.size(); ++k) {
        if (model_[k].kind == Kind::Linear) continue;
        cut_of_[k] = cuts_.size();
        add_sandwich(model_, k, box_, cuts_);
        own_[k] = 0;
        for (const auto& [quantity, coefficient] : cuts_.entries_of(cut_of_[k]))
            own_[k] += quantity == k ? coefficient : 0;
        // Where the planes are farther apart than the ends of its range, the range says more.
        const Interval limits = cuts_.list.back().limits;
        if (!(limits.high - limits.low < std::abs(own_[k]) * (box_[k].high - box_[k].low))) own_[k] = 0;
    }
    propagation_.work += kSandwichWork * cuts_.size();
    choose_multipliers();
    bound = std::max({bound, box_[model_.objective].low, certify()});
    return bound < cutoff && certificate_.narrow(box_, cutoff, propagation_);
}

// function = slopes'x + rest. This only guides the multipliers, so its rounding does not matter.
void BoxTree::linearise(Index function, double* slopes, Interval& rest) {
    adjoints_.assign(model_.size(), 0.0);
    adjoints_[function] = 1;
    rest = point(0);
    const auto add = [&](double weight, Interval range) {
        rest.low += weight * (weight > 0 ? range.low : range.high),
            rest.high += weight * (weight > 0 ? range.high : range.low);
    };
    for (Index k = function; k >= model_.variables; --k) {
        const double weight = adjoints_[k];
        if (weight == 0) continue;
        propagation_.work += 0.2;
        if (model_[k].kind == Kind::Linear) {
            add(weight, model_[k].constant);
            for (const auto& [quantity, coefficient] : model_[k].shares)
                adjoints_[quantity] += weight * coefficient.low;
        } else if (own_[k] == 0) {
            add(weight, box_[k]);
        } else {
            add(weight / own_[k], cuts_.list[cut_of_[k]].limits);
            for (const auto& [quantity, coefficient] : cuts_.entries_of(cut_of_[k]))
                adjoints_[quantity] -= weight / own_[k] * coefficient;
        }
    }
    std::copy_n(adjoints_.begin(), model_.variables, slopes);
}

// Coordinate ascent on the dual of the LP that the linearised functions make. Each step is exact.
void BoxTree::choose_multipliers() {
    const auto n = static_cast<std::size_t>(model_.variables), m = rows_.size();
    multipliers_.assign(m, 0.0);
    for (std::size_t i = 0; i <= m && m; ++i)
        linearise(i < m ? rows_[i] : model_.objective, &slopes_[i * n], rests_[i]);
    double* reduced = &slopes_[m * n];
    for (int sweep = 0; sweep < (m > 1 ? kSweeps : 1); ++sweep)
        for (std::size_t i = 0; i < m; ++i) {
            const double* row = &slopes_[i * n];
            const Interval limits{box_[rows_[i]].low - rests_[i].high, box_[rows_[i]].high - rests_[i].low};
            // The dual's slope in this multiplier starts at `rise`, and falls at each turn.
            double rise = limits.high, reach = 0;
            turns_.assign(1, {0.0, limits.high - limits.low});
            for (std::size_t j = 0; j < n; ++j) {
                if (row[j] == 0) continue;
                rise -= row[j] * (row[j] > 0 ? box_[j].low : box_[j].high);
                turns_.emplace_back(multipliers_[i] + reduced[j] / row[j],
                                    std::abs(row[j]) * (box_[j].high - box_[j].low));
                reach = std::max(reach, std::abs(turns_.back().first));
            }
            const auto is_usable = [](const auto& turn) { return std::isfinite(turn.first + turn.second); };
            if (!std::isfinite(rise) || !std::all_of(turns_.begin(), turns_.end(), is_usable)) continue;
            std::sort(turns_.begin(), turns_.end());
            double best = (rise < 0 ? -kRefuting : kRefuting) * reach;
            for (const auto& [at, fall] : turns_)
                if (rise >= 0 && (rise -= fall) <= 0) {
                    best = at;
                    break;
                }
            for (std::size_t j = 0; j < n; ++j) reduced[j] -= (best - multipliers_[i]) * row[j];
            multipliers_[i] = best;
            propagation_.work += static_cast<double>(turns_.size());
        }
}

double BoxTree::certify() {
    certificate_.begin(model_.objective, 1);
    for (std::size_t i = 0; i < rows_.size(); ++i) {
        cuts_.add({{rows_[i], 1}}, box_[rows_[i]]);
        certificate_.use(cuts_, cuts_.size() - 1, multipliers_[i]);
    }
    scores_.assign(model_.size(), 0.0);
    for (Index k = model_.size() - 1; k >= model_.variables; --k) {
        const double weight = certificate_.left_on(k);
        if (model_[k].kind == Kind::Linear) {
            certificate_.substitute(k);
        } else if (weight != 0) {
            const Interval error = own_[k] == 0 ? box_[k] : cuts_.list[cut_of_[k]].limits;
            const double multiplier = own_[k] == 0 ? weight : weight / own_[k];
            scores_[k] = std::min(std::abs(multiplier) * (error.high - error.low), 1e100);
            if (own_[k] != 0) certificate_.use(cuts_, cut_of_[k], multiplier);
        }
    }
    return certificate_.bound(box_);
}

bool BoxTree::is_wide() const {
    for (Index j = 0; j < model_.variables; ++j)
        if (can_split(model_[j], box_[j])) return true;
    return false;
}

void BoxTree::note_middle() {
    latest.resize(model_.variables);
    for (Index j = 0; j < model_.variables; ++j) latest[j] = split_point(model_[j], box_[j], box_[j].middle());
}

void BoxTree::split(double bound) {
    pass_scores(model_, root_, box_, scores_);
    // Rows that have no multiplier yet may be what excludes the box, so every wide variable gets a small score.
    const double most = *std::max_element(scores_.begin(), scores_.begin() + model_.variables);
    Index chosen = kNone;
    note_middle();
    for (Index j = 0; j < model_.variables; ++j) {
        const Interval range = box_[j];
        if (!can_split(model_[j], range)) continue;
        const double share = (range.high - range.low) / (root_[j].high - root_[j].low);
        scores_[j] = (most > 0 ? scores_[j] / most : 0) + (share <= 1 ? share : 1);
        if (chosen == kNone || scores_[j] > scores_[chosen]) chosen = j;
    }
    const Interval range = box_[chosen];
    const bool whole = model_[chosen].whole;
    const double at = whole ? std::min(std::floor(latest[chosen]), range.high - 1) : latest[chosen];
    for (const Interval part : {Interval{range.low, at}, Interval{at + whole, range.high}}) {
        box_[chosen] = part;
        push(bound);
    }
}

}  // namespace nlsolver
