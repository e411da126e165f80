#include "relax/product_cuts.hpp"

#include <cmath>
#include <numeric>

#include "relax/envelopes.hpp"

namespace nlsolver {
namespace {

constexpr double kMostWork = 2e5;
constexpr int kPowerSteps = 25;
constexpr std::size_t kLargestForm = 200, kLargestClique = 30;
constexpr double kDefiniteMargin = 1e-9;  // on a unit diagonal, far above the rounding of a factorisation

// Adds `form` >= 0, with the doubt in its coefficients moved into the limit.
void add_positive(Form form, const Box& box, Cuts& cuts) {
    std::vector<Term> terms;
    Interval rest = form.collect().constant;
    for (const auto& [quantity, coefficient] : form.shares) {
        const Interval range = box[quantity];
        const double chosen = range.high == kInfinity ? coefficient.high : coefficient.low;
        terms.push_back({quantity, chosen});
        rest = rest + (coefficient + point(-chosen)) * range;
    }
    cuts.add(terms, {-rest.high, kInfinity});
}

// Whether Cholesky's method succeeds on A - kDefiniteMargin I.
bool is_definite(std::vector<double> a, std::size_t n) {
    for (std::size_t p = 0; p < n; ++p) {
        const double pivot = a[p * n + p] - kDefiniteMargin;
        if (!(pivot > 0)) return false;
        for (std::size_t i = p + 1; i < n; ++i)
            for (std::size_t j = i; j < n; ++j) a[i * n + j] -= a[p * n + i] * a[p * n + j] / pivot;
    }
    return true;
}

// Roughly the eigenvector of the lowest eigenvalue, by power iteration. Empty unless A curves down along it.
std::vector<double> lowest_mode(const std::vector<double>& a, std::size_t n) {
    const double shift = std::sqrt(std::inner_product(a.begin(), a.end(), a.begin(), 0.0));
    std::vector<double> v(n), next(n);
    for (std::size_t i = 0; i < n; ++i) v[i] = std::sin(static_cast<double>((i + 1) * (i + 1)));
    double curvature = 0;
    for (int step = 0; step < kPowerSteps; ++step) {
        curvature = 0;
        for (std::size_t i = 0; i < n; ++i) {
            const double pull = std::inner_product(v.begin(), v.end(), &a[i * n], 0.0);
            curvature += pull * v[i];
            next[i] = shift / 2 * v[i] - pull;
        }
        const double length = std::sqrt(std::inner_product(next.begin(), next.end(), next.begin(), 0.0));
        for (std::size_t i = 0; i < n; ++i) v[i] = next[i] / length;
    }
    return curvature < 0 ? v : std::vector<double>{};
}

}  // namespace

ProductCuts::ProductCuts(const Factored& model) : model_(model), products_(model.size()), involved_(model.size()) {
    for (Index k = 0; k < model.size(); ++k) {
        const Quantity& of = model[k];
        const auto note = [&](Index a, Index b, Index product) { products_[a][b] = products_[b][a] = product; };
        if (of.kind == Kind::Product) note(of.a, of.b, k);
        if (of.kind == Kind::Quotient) note(k, of.b, of.a);
        if (of.kind == Kind::Curve && of.curve.op == Op::Square) note(of.a, of.a, k);
        if (of.kind == Kind::Curve && of.curve.op == Op::Log && of.curve.power == 1)
            for (Index user : model[of.a].users)
                if (model[user].kind == Kind::Curve && model[user].curve.op == Op::Log && user != k)
                    note(of.a, user, k);
    }
    for (Index k = 0; k < model.size(); ++k)
        if (model[k].whole && model.whole[k].low >= 0 && model.whole[k].high <= 1 && !products_[k].empty())
            products_[k].emplace(k, k);
    find_multiples();
    for (Index k = 0; k < model.size(); ++k)
        for (const double sign : {1.0, -1.0})
            if (model[k].shares.size() > 2 && work < 2 * kMostWork) find_convex_forms(k, sign);
    find_cliques();
}

Index ProductCuts::product_of(Index a, Index b) const {
    const auto found = products_[a].find(b);
    return found == products_[a].end() ? kNone : found->second;
}

void ProductCuts::find_multiples() {
    for (Index sum = model_.variables; sum < model_.size() && work < kMostWork; ++sum) {
        const std::vector<Share>& shares = model_[sum].shares;
        if (shares.size() < 2) continue;
        std::map<Index, std::size_t> present;
        for (const Share& share : shares)
            for (const auto& each : products_[share.quantity]) ++present[each.first];
        for (const auto& [factor, count] : present) {
            if (2 * count < shares.size() || (!model_[sum].is_limited && product_of(sum, factor) == kNone)) continue;
            multiples_.push_back({sum, factor});
            work += 4 * static_cast<double>(shares.size());
            for (const Share& share : shares)
                if (const Index product = product_of(share.quantity, factor); product != kNone)
                    involved_[product] = true;
        }
    }
}

// Sherali and Adams's reformulation: McCormick's inequalities for factor * sum, with the sum multiplied out.
void ProductCuts::multiply(Multiple multiple, const std::vector<double>& at, const Box& box, Cuts& cuts) const {
    const auto [sum, factor] = multiple;
    const Index whole = product_of(sum, factor);
    for (int corner = 0; corner < (whole == kNone ? 4 : 2); ++corner) {
        const bool high_factor = corner & 1, high_sum = corner & 2;
        const double sign = high_factor == high_sum ? 1 : -1;
        // sign * (factor - f0) (sum - s0) >= 0, or sign * (factor * sum - whole) >= 0
        const double f0 = whole != kNone ? 0 : high_factor ? box[factor].high : box[factor].low;
        const double s0 = whole != kNone ? 0 : high_sum ? box[sum].high : box[sum].low;
        if (!std::isfinite(f0) || !std::isfinite(s0)) continue;
        const Interval offset = point(sign) * (model_[sum].constant + point(-s0));
        Form form{{{factor, offset}}, point(-f0) * offset};
        if (whole != kNone) form.shares.push_back({whole, point(-sign)});
        for (const auto& [quantity, own] : model_[sum].shares) {
            const Interval coefficient = point(sign) * own;
            form.shares.push_back({quantity, point(-f0) * coefficient});
            if (const Index product = product_of(quantity, factor); product != kNone) {
                form.shares.push_back({product, coefficient});
                continue;
            }
            // A missing product is replaced by the plane beyond it that is nearest at the point.
            const bool from_above = coefficient.low > 0;
            const Corner one = corner_of(box[quantity], box[factor], false, from_above);
            const Corner other = corner_of(box[quantity], box[factor], true, !from_above);
            const auto miss = [&](const Corner& each) {
                const double found = std::abs((at[quantity] - each.a0) * (at[factor] - each.b0));
                return std::isfinite(found) ? found : kInfinity;
            };
            const Corner& best = miss(one) <= miss(other) ? one : other;
            if (miss(best) == kInfinity || coefficient.contains(0)) form.constant = {};
            else
                form += Form{{{quantity, point(best.b0)}, {factor, point(best.a0)}},
                             point(-best.a0) * point(best.b0)} *= coefficient;
        }
        double value = form.constant.middle();
        for (const auto& [quantity, coefficient] : form.shares) value += coefficient.middle() * at[quantity];
        if (value < 0) add_positive(std::move(form), box, cuts);
    }
}

// The products in a sum fall into blocks with no common factor. Those that are convex have tangent planes.
void ProductCuts::find_convex_forms(Index sum, double sign) {
    std::map<Index, std::map<Index, double>> form;
    for (const auto& [quantity, coefficient] : model_[sum].shares) {
        const Quantity& of = model_[quantity];
        if (of.kind == Kind::Product) form[of.a][of.b] = form[of.b][of.a] = sign * coefficient.middle() / 2;
        if (of.kind == Kind::Curve && of.curve.op == Op::Square) form[of.a][of.a] = sign * coefficient.middle();
    }
    std::map<Index, std::size_t> place;
    for (const auto& seed : form) {
        if (!place.emplace(seed.first, 0).second) continue;
        Block block{{seed.first}, {}};
        for (std::size_t k = 0; k < block.members.size(); ++k)
            for (const auto& each : form.at(block.members[k]))
                if (place.emplace(each.first, block.members.size()).second) block.members.push_back(each.first);
        const std::size_t n = block.members.size();
        if (n < 2 || n > kLargestForm) continue;
        block.weights.resize(n * n);
        for (Index member : block.members)
            for (const auto& [other, weight] : form.at(member))
                block.weights[place[member] * n + place[other]] = weight;
        // A slightly larger diagonal makes a semidefinite form provably definite.
        std::vector<double> unit(n * n);
        for (std::size_t i = 0; i < n; ++i) block.weights[i * n + i] *= 1 + 2 * kDefiniteMargin;
        for (std::size_t k = 0; k < n * n; ++k)
            unit[k] = block.weights[k] / std::sqrt(block.weights[k / n * (n + 1)]) /
                      std::sqrt(block.weights[k % n * (n + 1)]);
        if (!is_definite(unit, n)) continue;
        work += static_cast<double>(n * n);
        blocks_.push_back(std::move(block));
    }
}

// With the weights P, (x - x0)' P (x - x0) >= 0.
void ProductCuts::add_gradient(const Block& block, const std::vector<double>& at, const Box& box, Cuts& cuts) const {
    const std::size_t n = block.members.size();
    Form form;
    for (std::size_t i = 0; i < n; ++i) {
        const Index a = block.members[i];
        Interval slope = point(0);
        for (std::size_t j = 0; j < n; ++j) {
            const Index b = block.members[j];
            if (block.weights[i * n + j] == 0) continue;
            slope = slope + point(block.weights[i * n + j]) * point(at[b]);
            if (j <= i) form.shares.push_back({product_of(a, b), point((j < i ? 2 : 1) * block.weights[i * n + j])});
        }
        form += Form{{{a, point(-2)}}, point(at[a])} *= slope;
    }
    add_positive(std::move(form), box, cuts);
}

void ProductCuts::find_cliques() {
    std::vector<bool> taken(model_.size());
    for (Index seed = 0; seed < model_.size() && work < 3 * kMostWork; ++seed) {
        if (product_of(seed, seed) == kNone) continue;
        Block block{{seed}, {}};
        bool is_new = !taken[seed];
        for (const auto& each : products_[seed]) {
            const Index other = each.first;
            const auto is_joined = [&](Index member) { return product_of(member, other) != kNone; };
            if (other == seed || !is_joined(other) || block.members.size() == kLargestClique ||
                !std::all_of(block.members.begin(), block.members.end(), is_joined))
                continue;
            block.members.push_back(other);
            is_new |= !taken[other];
        }
        if (block.members.size() < 2 || !is_new) continue;
        for (Index a : block.members) {
            taken[a] = true;
            for (Index b : block.members) involved_[product_of(a, b)] = true;
        }
        work += std::pow(static_cast<double>(block.members.size()), 3) / 10;
        blocks_.push_back(std::move(block));
    }
}

// For any v, (v'(x - x0))^2 >= 0. The products at the point violate that if their spread about x0 x0' is indefinite.
void ProductCuts::add_square(const Block& block, const std::vector<double>& at, const Box& box, Cuts& cuts) const {
    const std::size_t n = block.members.size();
    std::vector<double> spread(n * n), units;
    for (Index a : block.members)
        units.push_back(std::clamp(box[a].high - box[a].low, 1e-6 * model_[a].size, model_[a].size));
    for (std::size_t k = 0; k < n * n; ++k) {
        const Index a = block.members[k / n], b = block.members[k % n];
        spread[k] = (at[product_of(a, b)] - at[a] * at[b]) / units[k / n] / units[k % n];
    }
    std::vector<double> v = lowest_mode(spread, n);
    if (v.empty()) return;
    Interval centre = point(0);
    for (std::size_t i = 0; i < n; ++i) centre = centre + point(v[i] /= units[i]) * point(at[block.members[i]]);
    const Interval x0 = point(centre.middle());
    Form form = Form::number(x0 * x0);
    for (std::size_t i = 0; i < n; ++i) {
        form.shares.push_back({block.members[i], point(-2 * v[i]) * x0});
        for (std::size_t j = 0; j <= i; ++j)
            form.shares.push_back(
                {product_of(block.members[i], block.members[j]), point((j < i ? 2 : 1) * v[i]) * point(v[j])});
    }
    add_positive(std::move(form), box, cuts);
}

void ProductCuts::separate(const std::vector<double>& at, const Box& box, Cuts& cuts) const {
    for (const Multiple& multiple : multiples_) multiply(multiple, at, box, cuts);
    for (const Block& block : blocks_)
        if (block.weights.empty()) add_square(block, at, box, cuts);
        else add_gradient(block, at, box, cuts);
}

}  // namespace nlsolver
