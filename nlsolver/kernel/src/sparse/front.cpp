#include "sparse/front.hpp"

#include "sparse/front_tree.hpp"

namespace nlsolver {
namespace {

constexpr int NARROW_PANEL = 32, WIDE_PANEL = 64, TALL_FRONT = 400;  // columns, and the height that has wide panels
constexpr int STRIP = 192;                                           // columns that one task updates
constexpr int LONG_RUN = 10;            // consecutive rows, on average, that are worth vector instructions
constexpr double WORTH_A_THREAD = 1e7;  // flops

}  // namespace

void Front::reset(int height, int candidates) {
    const size_t size = height_ = height;
    candidates_ = candidates;
    rows_.room_for(size);
    entries_ = entry_room_.aligned_room_for(size * size);
    panel_ = panel_room_.aligned_room_for(size * (WIDE_PANEL + 1));
    if (height <= SMALL_FRONT) std::fill_n(entries_, size * size, 0.0);
    else
        for (int j = 0; j < height; ++j) std::fill(column(j) + j, column(j) + height, 0.0);
}

void Front::add(const double* packed, const int* places, int count) {
    if (count >= 2 * LONG_RUN) {
        int* const run_ends = run_room_.room_for(count);
        int runs = 1;
        run_ends[count - 1] = count;
        for (int i = count - 1; i-- > 0;)
            run_ends[i] = places[i] + 1 == places[i + 1] ? run_ends[i + 1] : (++runs, i + 1);
        if (count >= runs * LONG_RUN) return dense_.add_triangle(entries_, height_, packed, places, run_ends, count);
    }
    for (int j = 0; j < count; ++j) {
        double* const target = column(places[j]);
        for (int i = j; i < count; ++i) target[places[i]] += *packed++;
    }
}

int Front::eliminate(const Pivoting& pivoting, Columns& found, double* inverses, Watch& watch, size_t threads) {
    pivoting_ = pivoting, found_ = &found, inverses_ = inverses;
    threshold_ = pivoting.wanted;
    done_ = panel_start_ = next_candidate_ = 0;
    if (height_ <= SMALL_FRONT) eliminate_by_columns();
    else eliminate_by_panels(watch, threads);
    return done_;
}

void Front::eliminate_by_columns() {
    while (done_ < candidates_) {
        if (eliminate_sparse_column(threshold_)) continue;
        panel_start_ = done_;
        const int order = bring_pivot();
        if (order == 0) return;
        if (order == 2) eliminate_sparse_pair();
        else if (!eliminate_sparse_column(0)) throw NoFactors();
    }
}

// Takes the next diagonal entry as the pivot, if it passes the threshold.
inline bool Front::eliminate_sparse_column(double threshold) {
    const double* const own = column(done_);
    int places[SMALL_FRONT], count = 0;
    double entries[SMALL_FRONT], most = 0;
    for (int i = done_ + 1; i < height_; ++i) {
        places[count] = i;
        count += own[i] != 0;
    }
    for (int k = 0; k < count; ++k) most = std::max(most, std::fabs(entries[k] = own[places[k]]));
    const double size = std::fabs(own[done_]);
    if (!(size >= threshold * most && size > pivoting_.zero)) return false;

    const double inverse = take_single(own[done_]);
    if (count) found_->records.push({rows()[done_], count});
    int* const l_rows = found_->rows.extend(count);
    double* const l = found_->values.extend(count);
    for (int j = 0; j < count; ++j) {
        const double multiplier = l[j] = entries[j] * inverse;
        l_rows[j] = rows()[places[j]];
        double* const target = column(places[j]);
        for (int i = j; i < count; ++i) target[places[i]] -= entries[i] * multiplier;
    }
    ++done_;
    return true;
}

void Front::eliminate_sparse_pair() {
    const double *const first = column(done_), *const second = column(done_ + 1);
    const Columns::Pair inverse = take_pair(first[done_], first[done_ + 1], second[done_ + 1]);
    int places[SMALL_FRONT], count = 0;
    for (int i = done_ + 2; i < height_; ++i) {
        places[count] = i;
        count += first[i] != 0 || second[i] != 0;
    }
    found_->records.push({inverse.first, count}), found_->records.push({inverse.second, count});
    int* const l_rows = found_->rows.extend(2 * count);
    double* const l = found_->values.extend(2 * count);
    for (int j = 0; j < count; ++j) {
        const int place = places[j];
        const double of_first = l[j] = first[place] * inverse.on_first + second[place] * inverse.between;
        const double of_second = l[count + j] = first[place] * inverse.between + second[place] * inverse.on_second;
        l_rows[j] = l_rows[count + j] = rows()[place];
        double* const target = column(place);
        for (int i = j; i < count; ++i)
            target[places[i]] -= first[places[i]] * of_first + second[places[i]] * of_second;
    }
    done_ += 2;
}

// As in LAPACK's dlasyf, a column is brought up to date only when it is tried, and the rest once for each panel.
void Front::eliminate_by_panels(Watch& watch, size_t threads) {
    const int width = height_ < TALL_FRONT ? NARROW_PANEL : WIDE_PANEL;
    while (const int order = done_ < candidates_ ? bring_pivot() : 0) {
        const double *const first = fetched(0), *const second = fetched(1);
        double* const l = column(done_);
        if (order == 1) {
            const double inverse = take_single(first[done_]);
            dense_.scale(l + done_ + 1, first + done_ + 1, inverse, height_ - done_ - 1);
        } else {
            const Columns::Pair inverse = take_pair(first[done_], first[done_ + 1], second[done_ + 1]);
            double* const next = column(done_ + 1);
            l[done_ + 1] = 0;
            for (int i = done_ + 2; i < height_; ++i) {
                l[i] = first[i] * inverse.on_first + second[i] * inverse.between;
                next[i] = first[i] * inverse.between + second[i] * inverse.on_second;
            }
        }
        done_ += order;
        if (done_ - panel_start_ >= width) update_by_panel(watch, threads);
    }
    update_by_panel(watch, threads);
    if (done_ == 0) return;
    found_->records.push({-done_, height_});
    found_->tallest = std::max<size_t>(found_->tallest, height_);
    std::copy_n(rows(), height_, found_->rows.extend(height_));
    for (int j = 0; j < done_; ++j)
        std::copy(column(j) + j + 1, column(j) + height_, found_->values.extend(height_ - j - 1));
}

// The strips are the same for any number of threads, and so is the rounding.
void Front::update_by_panel(Watch& watch, size_t threads) {
    const int depth = done_ - panel_start_, rest = height_ - done_;
    if (depth == 0) return;
    const bool is_long = static_cast<double>(rest) * rest * depth > WORTH_A_THREAD;
    watch.share((rest + STRIP - 1) / STRIP, is_long ? threads : 1, [&](size_t strip, size_t) {
        const int j = done_ + static_cast<int>(strip) * STRIP;
        dense_.subtract_product(column(j) + j, column(panel_start_) + j, panel_ + j, height_, height_ - j,
                                std::min(STRIP, height_ - j), depth);
        if (is_long) watch.poll();
    });
    panel_start_ = done_;
}

// Moves a pivot to the head of what is left, with its columns in `fetched`. Returns its order, or 0 if there is none.
// The search goes round from where it last ended, so that columns that failed wait for the others.
int Front::bring_pivot() {
    for (;; threshold_ = pivoting_.least) {
        for (int tries = candidates_ - done_; tries > 0; --tries) {
            if (next_candidate_ < done_ || next_candidate_ >= candidates_) next_candidate_ = done_;
            const auto [first, second] = try_column(next_candidate_++);
            if (first == -1) continue;
            exchange(done_, first);
            if (second == -1) return 1;
            exchange(done_ + 1, second == done_ ? first : second);
            return 2;
        }
        if (threshold_ <= pivoting_.least) return 0;
    }
}

// Tries the diagonal entry, then its pair with the column's largest fully summed entry, then that partner alone.
Front::Choice Front::try_column(int j) {
    double *const own = fetched(0), *const other = fetched(1);
    fetch(j, own);
    const double a = own[j], zero = pivoting_.zero;
    if (threshold_ == 0 && std::fabs(a) > zero) return {j};
    const double most = largest_but(own, j, j);
    if (std::fabs(a) >= threshold_ * most && std::fabs(a) > zero) return {j};
    if (!(zero < most && most < INF) || pivoting_.is_definite) throw NoFactors();

    int partner = -1;
    double size = zero;
    for (int i = done_; i < candidates_; ++i)
        if (i != j && std::fabs(own[i]) > size) partner = i, size = std::fabs(own[i]);
    if (partner == -1) return {};
    fetch(partner, other);
    const double c = other[partner], own_most = largest_but(own, j, partner),
                 other_most = largest_but(other, j, partner);
    if (std::fabs(c) >= pivoting_.wanted * std::max(other_most, size) && std::fabs(c) > zero) {
        std::copy(other + done_, other + height_, own + done_);
        return {partner};
    }
    // Divided by the entry between them, against overflow. A determinant that cancels is mostly rounding error.
    const double product = a / size * c, determinant = std::fabs(product - size);
    const double growth =
        std::max(std::fabs(c) / size * own_most + other_most, own_most + std::fabs(a) / size * other_most);
    if (determinant >= std::max(std::fabs(product), size) / 2 && determinant >= threshold_ * growth)
        return {j, partner};
    return {};
}

void Front::fetch(int j, double* into) const {
    for (int i = done_; i < j; ++i) into[i] = column(i)[j];
    std::copy(column(j) + j, column(j) + height_, into + j);
    if (done_ > panel_start_)
        dense_.subtract_columns(into + done_, column(panel_start_) + done_, panel_ + j, height_, height_ - done_,
                                done_ - panel_start_);
}

double Front::largest_but(const double* values, int skipped, int also_skipped) const {
    if (height_ <= SMALL_FRONT) {
        double most = 0;
        for (int i = done_; i < height_; ++i)
            most = std::max(most, i == skipped || i == also_skipped ? 0 : std::fabs(values[i]));
        return most;
    }
    const auto [low, high] = std::minmax(skipped, also_skipped);
    const auto between = [&](int from, int to) { return from < to ? dense_.largest(values + from, to - from) : 0; };
    return std::max({between(done_, low), between(low + 1, high), between(high + 1, height_)});
}

// Exchanges two rows and their columns, where i <= j.
void Front::exchange(int i, int j) {
    if (i == j) return;
    std::swap(rows()[i], rows()[j]);
    std::swap(column(i)[i], column(j)[j]);
    for (int k = height_ <= SMALL_FRONT ? done_ : 0; k < i; ++k) std::swap(column(k)[i], column(k)[j]);
    for (int k = i + 1; k < j; ++k) std::swap(column(i)[k], column(k)[j]);
    std::swap_ranges(column(i) + j + 1, column(i) + height_, column(j) + j + 1);
    for (double* part = panel_; part <= fetched(1); part += height_) std::swap(part[i], part[j]);
}

inline double Front::take_single(double pivot) {
    found_->negatives += pivot < 0;
    if (!(std::fabs(pivot) < INF) || (pivoting_.is_definite && pivot < 0)) throw NoFactors();
    return inverses_[rows()[done_]] = 1 / pivot;
}

Columns::Pair Front::take_pair(double on_first, double between, double on_second) {
    const double a = on_first / between, c = on_second / between, scale = 1 / (between * (a * c - 1));
    if (!(std::fabs(a * c) < INF)) throw NoFactors();
    found_->negatives += a * c < 1 ? 1 : on_first < 0 ? 2 : 0;
    const Columns::Pair inverse{rows()[done_], rows()[done_ + 1], c * scale, -scale, a * scale};
    inverses_[inverse.first] = inverses_[inverse.second] = 1;
    found_->pairs.push(inverse);
    return inverse;
}

}  // namespace nlsolver
