#include "measures/scales.hpp"

#include <algorithm>
#include <unordered_map>

namespace nlsolver {
namespace {

// A value below this share of the move that matters stands for 0, and its scale becomes the larger share.
constexpr double NEGLIGIBLE = 1e-2, ZERO_SHARE = 0.1;
constexpr double BEYOND_REACH = 1e3;   // terms this much above what the objective can gain come from an offset
constexpr double LEAST_SHARE = 1e-20;  // of the objective's largest term; any less would drown in its rounding
constexpr double ROUNDED = 1e-26;      // of that term: a gain this small is only the rounding of a start at a minimum
constexpr size_t TRUSTED_DEPTH = 3;    // the links of a chain after which scales of one kind are made equal,
constexpr double ALIKE = 30;           // if they are within this factor
constexpr double NO_BOUND = 1e30;      // modellers write this for infinity
constexpr size_t MOST_SEEDS = 20;      // each costs a pass over the model
constexpr double CANCELLED = 1e-10;    // a constant this small beside a function's terms is their rounding error
constexpr double OUTLIER = 1e-8;
constexpr double SMALLEST = 1e-150, LARGEST = 1e300;

// Of the positive, finite numbers given, without those that are only a rounded 0 beside most others; 0 if there are
// none.
class GeometricMean {
public:
    explicit GeometricMean(Vector& storage) : numbers_(storage) { numbers_.clear(); }
    void add(double number) {
        if (number > 0 && number < INF) numbers_.push_back(number);
    }
    double value() {
        if (numbers_.size() < 2) return numbers_.empty() ? 0 : numbers_[0];
        const auto middle = numbers_.begin() + static_cast<std::ptrdiff_t>((numbers_.size() - 1) / 2);
        std::nth_element(numbers_.begin(), middle, numbers_.end());
        double logarithms = 0, count = 0;
        for (double number : numbers_)  // ratios have no units, so this rounds alike in any
            if (number > OUTLIER * *middle) logarithms += std::log(number / *middle), ++count;
        return *middle * std::exp(logarithms / count);
    }

private:
    Vector& numbers_;
};

double size_of(double value) { return std::isfinite(value) ? std::fabs(value) : 0; }

}  // namespace

ScaleFinder::ScaleFinder(const double* x, const double* lower, const double* upper, const double* gradient,
                         const Sparsity& pattern, const double* jacobian)
    : variables(pattern.width),
      shares(pattern.height + 1),
      functions(pattern.height + 1),
      n_(pattern.width),
      m_(pattern.height),
      x_(x, x + n_),
      extent_(n_),
      gaps_(m_ + 1),
      fixed_(n_) {
    for (size_t j = 0; j < n_; ++j) {
        variables[j] = size_of(x[j]) >= SMALLEST ? size_of(x[j]) : 0;
        extent_[j] = upper[j] - lower[j];
        fixed_[j] = lower[j] == upper[j];
    }
    const auto each_slope = [&](auto visit) {
        const auto offer = [&](size_t i, size_t j, double slope) {
            if (size_of(slope) != 0 && !fixed_[j]) visit(i, j, slope);
        };
        for (size_t j = 0; j < n_; ++j) offer(m_, j, gradient[j]);
        for (size_t k = 0; k < pattern.size(); ++k) offer(pattern.rows[k], pattern.columns[k], jacobian[k]);
    };
    rows_.fill(m_ + 1, [&](auto add) { each_slope([&](size_t i, size_t j, double slope) { add(i, {j, slope}); }); });
    columns_.fill(
        n_, [&](auto add) { each_slope([&](size_t i, size_t j, double slope) { add(j, {i, std::fabs(slope)}); }); });
    objective_curvature_ = row_curvature_ = by_variable({}, nullptr);
}

void ScaleFinder::set_function(size_t i, double value, double limit, bool linear, double least_constant) {
    if (i == m_) objective_value_ = size_of(value);
    double largest = 0, constant = i == m_ ? value : value - limit;
    for (const auto& [j, slope] : rows_[i]) {
        largest = std::max(largest, std::fabs(slope) * variables[j]);
        if (i < m_) constant -= slope * x_[j];
    }
    constant = size_of(constant) > std::max(CANCELLED * largest, least_constant) ? size_of(constant) : 0;
    shares[i] = std::max(largest, constant / static_cast<double>(std::max<size_t>(1, rows_[i].size())));
    if (i == m_) gaps_[i] = constant / static_cast<double>(std::max<size_t>(1, rows_[i].size()));
    else gaps_[i] = linear && !rows_[i].empty() ? 0 : size_of(value - limit);
}

void ScaleFinder::limit(const double* sizes, double objective) {
    earlier_objective_ = objective;
    for (size_t j = 0; j < n_; ++j) extent_[j] = std::min(extent_[j], sizes[j]);
}

ScaleFinder::Lists ScaleFinder::by_variable(const Sparsity& pattern, const double* entries) const {
    Lists lists;
    lists.fill(n_, [&](auto add) {
        for (size_t k = 0; k < pattern.size(); ++k) {
            const size_t a = pattern.rows[k], b = pattern.columns[k];
            const double size = size_of(entries[k]);
            if (size == 0 || fixed_[a] || fixed_[b]) continue;
            add(a, {b, size});
            if (a != b) add(b, {a, size});
        }
    });
    return lists;
}

// The objective's value may hold any constant, so its share comes from its terms: those at x, or else the gains of
// Newton's steps.
void ScaleFinder::set_objective_curvature(const Sparsity& pattern, const double* entries) {
    objective_curvature_ = by_variable(pattern, entries);
    Vector more;
    GeometricMean terms(scratch_), gains(more);
    double largest = 0;
    for (size_t j = 0; j < n_; ++j) {
        terms.add(objective_term(j));
        largest = std::max(largest, objective_term(j));
        for (const auto& [k, size] : objective_curvature_[j])
            if (k == j && variables[j] == 0) gains.add(objective_slope(j) / size * objective_slope(j));
    }
    shares[m_] = largest > 0 ? std::max(gaps_[m_], terms.value()) : std::max(shares[m_], gains.value());
}

void ScaleFinder::set_row_curvature(const Sparsity& pattern, const double* entries) {
    row_curvature_ = by_variable(pattern, entries);
}

double ScaleFinder::objective_slope(size_t j) const {
    return !columns_[j].empty() && columns_[j][0].other == m_ ? columns_[j][0].size : 0;
}

// The largest term with variable j in the objective's quadratic model.
double ScaleFinder::objective_term(size_t j) const {
    double force = objective_slope(j);
    for (const auto& [k, size] : objective_curvature_[j]) force = std::max(force, size * variables[k]);
    return force * variables[j];
}

// The least move of variable j that changes some function by its share; infinite if none is known.
double ScaleFinder::move_that_matters(size_t j) const {
    GeometricMean clues(scratch_);
    double cap = INF;
    // A product with another variable is one more slope. The variable's own curvature is a limit.
    const auto crossed = [&](const Lists& curvature, double share) {
        double move = INF;
        for (const auto& [k, size] : curvature[j]) {
            if (k == j) cap = std::min(cap, std::sqrt(share / size));
            else move = std::min(move, share / (size * variables[k]));
        }
        return move;
    };
    double in_objective = shares[m_] > 0 ? crossed(objective_curvature_, shares[m_]) : INF;
    for (const auto& [i, slope] : columns_[j]) {
        if (i < m_) clues.add(shares[i] / slope);
        else if (shares[i] > 0) in_objective = std::min(in_objective, shares[i] / slope);
    }
    clues.add(std::min(in_objective, cap));
    clues.add(crossed(row_curvature_, 1));
    const double move = clues.value();
    return move > 0 ? std::min(move, cap) : cap;
}

// Equal for variables that sit alike in the pattern, as one state does at each step of a mesh.
size_t ScaleFinder::kind_of(size_t j) const {
    size_t kind = columns_[j].size();
    for (const Entry& entry : columns_[j]) kind += 1009 * rows_[entry.other].size() * rows_[entry.other].size();
    return 31 * kind + row_curvature_[j].size();
}

// Breadth first, so that each scale comes by the shortest chain from a known one. Along a long chain, as in a mesh,
// small biases would compound without limit. So deep in one, a variable takes the scale of the first of its kind if
// that is near its own.
void ScaleFinder::spread_from(std::vector<size_t> known) {
    std::vector<size_t> reached, waiting;
    std::vector<bool> visited(m_ + 1);
    for (size_t i = 0; i <= m_; ++i)
        if (shares[i] > 0) reached.push_back(i), visited[i] = true;
    std::unordered_map<size_t, double> first_of_kind;
    for (size_t depth = 0; !known.empty() || !reached.empty(); ++depth) {  // each round settles a variable
        const auto offer = [&](size_t i, double term) {
            if (visited[i] || term == 0) return;
            if (shares[i] == 0) reached.push_back(i);
            shares[i] = std::max(shares[i], term);
        };
        waiting.clear();
        for (size_t j : known) {
            for (const auto& [i, slope] : columns_[j]) offer(i, slope * variables[j]);
            offer(m_, objective_term(j));
            for (const Lists* curvature : {&objective_curvature_, &row_curvature_})
                for (const Entry& entry : (*curvature)[j]) waiting.push_back(entry.other);
        }
        for (size_t i : reached) {
            visited[i] = true;
            for (const Entry& entry : rows_[i]) waiting.push_back(entry.other);
            for (size_t j = 0; i == m_ && j < n_; ++j) waiting.push_back(j);
        }
        waiting.erase(std::remove_if(waiting.begin(), waiting.end(), [&](size_t j) { return variables[j] > 0; }),
                      waiting.end());
        std::sort(waiting.begin(), waiting.end());
        waiting.erase(std::unique(waiting.begin(), waiting.end()), waiting.end());
        Vector moves;
        for (size_t j : waiting) moves.push_back(move_that_matters(j));
        known.clear(), reached.clear();
        for (size_t k = 0; k < waiting.size(); ++k) {
            const size_t j = waiting[k];
            if (moves[k] == INF) continue;
            variables[j] = std::clamp(std::min(moves[k], extent_[j]), SMALLEST, LARGEST);
            const double first = first_of_kind.try_emplace(kind_of(j), variables[j]).first->second;
            if (depth >= TRUSTED_DEPTH && variables[j] < ALIKE * first && first < ALIKE * variables[j])
                variables[j] = std::min(first, extent_[j]);
            known.push_back(j);
        }
    }
}

void ScaleFinder::propagate() {
    std::vector<size_t> known;
    for (size_t j = 0; j < n_; ++j)
        if (variables[j] > 0 || !row_curvature_[j].empty()) known.push_back(j);
    spread_from(known);
}

// A variable with a large offset, such as a Unix time, has terms far beyond anything that the objective will reach.
// Only a start can tell, since near a solution any objective has little left to reach. So an earlier scale stands.
double ScaleFinder::objective_ceiling() const {
    double within_reach = objective_value_;
    for (size_t j = 0; j < n_; ++j) {
        double move = variables[j];
        for (const auto& [k, size] : objective_curvature_[j])
            if (k == j) move = std::min(move, objective_slope(j) / size);
        within_reach = std::max(within_reach, objective_slope(j) * move);
    }
    return within_reach > 0 ? std::max(BEYOND_REACH * within_reach, earlier_objective_) : INF;
}

void ScaleFinder::finish() {
    std::vector<size_t> known;
    for (size_t j = 0; j < n_; ++j)
        if (variables[j] == 0 && !fixed_[j] && extent_[j] < NO_BOUND) variables[j] = extent_[j], known.push_back(j);
    spread_from(known);
    known.clear();
    for (size_t j = 0, tries = 0; j < n_; ++j) {
        if (variables[j] > 0) continue;
        variables[j] = 1;
        if (!columns_[j].empty() && ++tries <= MOST_SEEDS) spread_from({j});
    }
    if (earlier_objective_ == 0) shares[m_] = std::min(shares[m_], objective_ceiling());
    for (size_t i = 0; i < m_; ++i)
        for (const auto& [j, slope] : rows_[i]) shares[i] = std::max(shares[i], std::fabs(slope) * variables[j]);
    Vector settled = variables;
    for (size_t j = 0; j < n_; ++j) {
        const double move = std::min(ZERO_SHARE * move_that_matters(j), extent_[j]);
        if (move < LARGEST && NEGLIGIBLE / ZERO_SHARE * move > variables[j]) settled[j] = move;
    }
    variables = settled;
    for (size_t i = 0; i < m_; ++i) {
        functions[i] = gaps_[i];
        for (const auto& [j, slope] : rows_[i]) functions[i] = std::max(functions[i], std::fabs(slope) * variables[j]);
    }
    double largest = 0;
    for (size_t j = 0; j < n_; ++j) largest = std::max(largest, objective_term(j));
    const double ceiling = objective_ceiling();
    functions[m_] = ceiling < ROUNDED * largest ? largest : std::clamp(ceiling, LEAST_SHARE * largest, largest);
    if (functions[m_] == 0) functions[m_] = shares[m_];
    for (double& size : functions) size = size == 0 ? 1 : std::clamp(size, SMALLEST, LARGEST);
}

}  // namespace nlsolver
