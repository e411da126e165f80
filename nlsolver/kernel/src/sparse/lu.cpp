#include "sparse/lu.hpp"

namespace nlsolver {

Lu::Lu(size_t size, const Ints& rows, const Ints& columns)
    : by_column_(size, columns, rows), order_(column_order(size, rows, columns)) {}

Lu::Ending Lu::factor(const double* entries, double most_flops, Watch& watch) {
    const size_t n = size();
    has_factors_ = false;
    lower_.clear(), upper_.clear(), pivots_.clear(), pivot_rows_.clear(), searched_ends_.clear();
    steps_.assign(n, -1), last_reached_.assign(n, -1), is_pruned_.assign(n, false), next_entries_.resize(n);
    Vector column(n);
    double flops = 0;
    for (int step = 0; static_cast<size_t>(step) < n; ++step) {
        if (step % 16 == 0) watch.poll();
        if (flops > most_flops) return Ending::TOO_DEAR;
        find_reach(step);
        for (int k = by_column_.starts[order_[step]]; k < by_column_.starts[order_[step] + 1]; ++k)
            column[by_column_.heads[k]] += entries[by_column_.sources[k]];
        for (auto earlier = reached_steps_.rbegin(); earlier != reached_steps_.rend(); ++earlier) {
            const double known = std::exchange(column[pivot_rows_[*earlier]], 0);
            if (!(std::fabs(known) < INF)) return Ending::SINGULAR;
            upper_.push(*earlier, known);
            const size_t start = lower_.starts[*earlier], end = lower_.starts[*earlier + 1];
            for (size_t k = start; k < end; ++k) column[lower_.rows[k]] -= lower_.values[k] * known;
            flops += 2 * static_cast<double>(end - start);
        }
        int best = -1;
        double most = 0;
        for (const int row : reached_rows_) {
            if (!(std::fabs(column[row]) < INF)) return Ending::SINGULAR;
            if (std::fabs(column[row]) > most) most = std::fabs(column[row]), best = row;
        }
        if (best == -1) return Ending::SINGULAR;
        const double pivot = std::exchange(column[best], 0);
        steps_[best] = step, pivot_rows_.push_back(best), pivots_.push_back(pivot);
        for (const int row : reached_rows_)
            if (row != best) lower_.push(row, std::exchange(column[row], 0) / pivot);
        lower_.starts.push_back(lower_.rows.size()), upper_.starts.push_back(upper_.rows.size());
        searched_ends_.push_back(lower_.rows.size());
        prune(step);
    }
    has_factors_ = true;
    return Ending::FACTORED;
}

// The entries of the step's column of L and U, by a depth-first search through the earlier columns of L.
void Lu::find_reach(int step) {
    reached_steps_.clear(), reached_rows_.clear();
    const auto visit = [&](int row) {
        if (std::exchange(last_reached_[row], step) == step) return;
        if (const int earlier = steps_[row]; earlier == -1) reached_rows_.push_back(row);
        else path_.push_back(earlier), next_entries_[earlier] = lower_.starts[earlier];
    };
    path_.clear();
    for (int k = by_column_.starts[order_[step]]; k < by_column_.starts[order_[step] + 1]; ++k)
        for (visit(by_column_.heads[k]); !path_.empty();) {
            const int earlier = path_.back();
            if (next_entries_[earlier] < searched_ends_[earlier]) visit(lower_.rows[next_entries_[earlier]++]);
            else reached_steps_.push_back(earlier), path_.pop_back();
        }
}

// Eisenstat and Liu's pruning: an earlier column that has this pivot's row reaches its later rows through this column.
void Lu::prune(int step) {
    for (const int earlier : reached_steps_) {
        if (is_pruned_[earlier]) continue;
        size_t kept = lower_.starts[earlier];
        const auto rows = lower_.rows.begin(), end = rows + lower_.starts[earlier + 1];
        if (std::find(rows + kept, end, pivot_rows_[step]) == end) continue;
        for (size_t k = kept; k < lower_.starts[earlier + 1]; ++k)
            if (steps_[rows[k]] != -1)
                std::swap(rows[k], rows[kept]), std::swap(lower_.values[k], lower_.values[kept]), ++kept;
        searched_ends_[earlier] = kept, is_pruned_[earlier] = true;
    }
}

void Lu::solve(const double* right, double* solution) const {
    Vector by_rows(right, right + size()), by_steps(size());
    for (size_t step = 0; step < size(); ++step) {
        const double known = by_steps[step] = by_rows[pivot_rows_[step]];
        for (size_t k = lower_.starts[step]; k < lower_.starts[step + 1]; ++k)
            by_rows[lower_.rows[k]] -= lower_.values[k] * known;
    }
    for (size_t step = size(); step-- > 0;) {
        const double known = solution[order_[step]] = by_steps[step] / pivots_[step];
        for (size_t k = upper_.starts[step]; k < upper_.starts[step + 1]; ++k)
            by_steps[upper_.rows[k]] -= upper_.values[k] * known;
    }
}

}  // namespace nlsolver
