#include "sparse/matching.hpp"

#include <numeric>

namespace nlsolver {
namespace {

Ints reached_from_singles(const Links& links, const Ints& partners, const Ints& partners_back) {
    Ints reached;
    std::vector<bool> is_reached(links.size());
    for (size_t k = 0; k < links.size(); ++k)
        if (partners[k] == -1) reached.push_back(static_cast<int>(k));
    for (size_t next = 0; next < reached.size(); ++next)
        for (int k = links.starts[reached[next]]; k < links.starts[reached[next] + 1]; ++k)
            if (const int onward = partners_back[links.heads[k]]; onward != -1 && !is_reached[onward])
                is_reached[onward] = true, reached.push_back(onward);
    std::sort(reached.begin(), reached.end());
    return reached;
}

}  // namespace

Links::Links(size_t size, const Ints& tails, const Ints& link_heads)
    : starts(size + 2), heads(tails.size()), sources(tails.size()) {
    for (const int tail : tails) ++starts[tail + 2];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (size_t k = 0; k < tails.size(); ++k) {
        const int place = starts[tails[k] + 1]++;
        heads[place] = link_heads[k], sources[place] = static_cast<int>(k);
    }
    starts.pop_back();
}

// A matched column stays matched, and the sets of columns that can be matched form a matroid. So cheapest first is
// best.
Matching::Matching(size_t height, size_t width, const Ints& rows, const Ints& columns, const Ints& costs)
    : column_of(height, -1), row_of(width, -1), by_row_(height, rows, columns), by_column_(width, columns, rows) {
    Ints levels = costs;
    std::sort(levels.begin(), levels.end());
    levels.erase(std::unique(levels.begin(), levels.end()), levels.end());
    for (const int cost : levels) {
        Ints singles;
        for (size_t j = 0; j < width; ++j)
            if (costs[j] == cost) singles.push_back(static_cast<int>(j));
        while (augment(singles))
            singles.erase(std::remove_if(singles.begin(), singles.end(), [&](int j) { return row_of[j] != -1; }),
                          singles.end());
    }
}

// One phase of Hopcroft and Karp's algorithm, which takes the longer paths that it finds too.
bool Matching::augment(const Ints& free_columns) {
    const Links& links = by_column_;
    Ints layers(links.size(), -1), queue = free_columns;
    for (const int j : queue) layers[j] = 0;
    for (size_t next = 0; next < queue.size(); ++next)
        for (int j = queue[next], k = links.starts[j]; k < links.starts[j + 1]; ++k)
            if (const int onward = column_of[links.heads[k]]; onward != -1 && layers[onward] == -1)
                layers[onward] = layers[j] + 1, queue.push_back(onward);

    bool has_grown = false;
    Ints next_links = links.starts, path;
    for (const int root : free_columns)
        for (path = {root}; !path.empty();) {
            const int j = path.back();
            if (next_links[j] == links.starts[j + 1]) {
                path.pop_back();
            } else if (const int onward = column_of[links.heads[next_links[j]++]]; onward == -1) {
                for (const int step : path)
                    column_of[row_of[step] = links.heads[next_links[step] - 1]] = step, layers[step] = -1;
                path.clear(), has_grown = true;
            } else if (layers[onward] == layers[j] + 1) {
                path.push_back(onward);
            }
        }
    return has_grown;
}

Ints Matching::over_determined_rows() const { return reached_from_singles(by_row_, column_of, row_of); }

Ints Matching::under_determined_columns() const { return reached_from_singles(by_column_, row_of, column_of); }

// Tarjan's algorithm, which finishes each block after those that it needs. A row needs the partners of its columns.
Ints Matching::depths() const {
    const Links& links = by_row_;
    Ints found(links.size(), -1), numbers(links.size(), -1), lowest(links.size()), next_links = links.starts;
    Ints path, open;
    int count = 0;
    const auto enter = [&](int i) { numbers[i] = lowest[i] = count++, path.push_back(i), open.push_back(i); };
    const auto close_block = [&](int root) {
        const auto block = std::find(open.rbegin(), open.rend(), root).base() - 1;
        int depth = 0;
        for (auto i = block; i != open.end(); ++i)
            for (int k = links.starts[*i]; k < links.starts[*i + 1]; ++k)
                if (const int needed = row_of[links.heads[k]]; needed != -1) depth = std::max(depth, found[needed] + 1);
        for (auto i = block; i != open.end(); ++i) found[*i] = depth;
        open.erase(block, open.end());
    };
    for (int root = 0; static_cast<size_t>(root) < links.size(); ++root) {
        if (numbers[root] == -1) enter(root);
        while (!path.empty()) {
            const int i = path.back();
            if (next_links[i] < links.starts[i + 1]) {
                const int needed = row_of[links.heads[next_links[i]++]];
                if (needed == -1 || found[needed] != -1) continue;
                if (numbers[needed] == -1) enter(needed);
                else lowest[i] = std::min(lowest[i], numbers[needed]);
                continue;
            }
            path.pop_back();
            if (lowest[i] == numbers[i]) close_block(i);
            else lowest[path.back()] = std::min(lowest[path.back()], lowest[i]);
        }
    }
    return found;
}

}  // namespace nlsolver
