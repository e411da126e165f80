#include "sparse/ordering.hpp"

#include <Eigen/OrderingMethods>
#include <memory>
#include <numeric>

namespace nlsolver {
namespace {

constexpr size_t QUICKLY_ORDERED = 1'000'000;  // entries, which take some tenths of a second at most

Ints inverse(const Ints& order) {
    Ints places(order.size());
    for (size_t k = 0; k < order.size(); ++k) places[order[k]] = static_cast<int>(k);
    return places;
}

// Liu's algorithm.
Ints elimination_tree(const Adjacency& graph, const Ints& order) {
    const Ints places = inverse(order);
    Ints parents(order.size(), -1), ancestors(order.size(), -1);
    for (int i = 0; static_cast<size_t>(i) < order.size(); ++i)
        for (int k = graph.starts[order[i]]; k < graph.starts[order[i] + 1]; ++k)
            for (int j = places[graph.neighbours[k]]; j != -1 && j < i;) {
                const int next = std::exchange(ancestors[j], i);
                if (next == -1) parents[j] = i;
                j = next;
            }
    return parents;
}

// Gilbert, Ng and Peyton's algorithm. Row i of L is a subtree. It adds 1 at each of its leaves, and takes 1 off where
// the paths from successive leaves meet and above i. A column's height is then the sum over its descendants.
Ints column_heights(const Adjacency& graph, const Ints& order, const Ints& parents) {
    const int size = static_cast<int>(order.size());
    const Ints places = inverse(order);
    Ints heights(size), first_descendants(size), last_neighbours(size, -1), last_leaves(size, -1), ancestors(size);
    std::iota(ancestors.begin(), ancestors.end(), 0);
    first_descendants = ancestors;
    for (int j = 0; j < size; ++j) {
        const int parent = parents[j];
        heights[j] += first_descendants[j] == j;
        for (int k = graph.starts[order[j]]; k < graph.starts[order[j] + 1]; ++k) {
            const int i = places[graph.neighbours[k]];
            if (i < j || std::exchange(last_neighbours[i], j) >= first_descendants[j]) continue;
            ++heights[j];
            if (int meeting = std::exchange(last_leaves[i], j); meeting != -1) {
                while (meeting != ancestors[meeting]) meeting = ancestors[meeting] = ancestors[ancestors[meeting]];
                --heights[meeting];
            }
        }
        if (parent == -1) continue;
        ancestors[j] = parent;
        first_descendants[parent] = std::min(first_descendants[parent], first_descendants[j]);
        --heights[parent];
    }
    for (int j = 0; j < size; ++j)
        if (parents[j] != -1) heights[parents[j]] += heights[j];
    return heights;
}

}  // namespace

Adjacency::Adjacency(const Assembly& matrix) : starts(matrix.size() + 2) {
    const auto each_link = [&](auto visit) {
        for (int i = 0; static_cast<size_t>(i) < matrix.size(); ++i)
            for (int k = matrix.starts[i]; k < matrix.starts[i + 1] - 1; ++k)
                visit(i, matrix.columns[k]), visit(matrix.columns[k], i);
    };
    each_link([&](int i, int) { ++starts[i + 2]; });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    neighbours.resize(starts.back());
    each_link([&](int i, int j) { neighbours[starts[i + 1]++] = j; });
    starts.pop_back();
}

Ints minimum_degree_order(const Assembly& matrix, Watch& watch) {
    using Pattern = Eigen::SparseMatrix<signed char>;
    const auto size = static_cast<Eigen::Index>(matrix.size());
    if (size == 0) return {};
    const auto upper = std::make_shared<Pattern>(size, size);
    upper->resizeNonZeros(static_cast<Eigen::Index>(matrix.columns.size()));
    std::copy(matrix.starts.begin(), matrix.starts.end(), upper->outerIndexPtr());
    std::copy(matrix.columns.begin(), matrix.columns.end(), upper->innerIndexPtr());
    std::fill_n(upper->valuePtr(), matrix.columns.size(), static_cast<signed char>(1));
    const auto find = [upper] {
        Eigen::AMDOrdering<int>::PermutationType found;
        Eigen::AMDOrdering<int>()(upper->selfadjointView<Eigen::Upper>(), found);
        return Ints(found.indices().begin(), found.indices().end());
    };
    if (matrix.columns.size() <= QUICKLY_ORDERED) return find();
    // Eigen cannot be stopped. So it works in a thread that owns its data, and that can be left to finish unheeded.
    std::packaged_task<Ints()> task(find);
    std::future<Ints> order = task.get_future();
    try {
        std::thread(std::move(task)).detach();
    } catch (const std::system_error&) {
        return find();
    }
    watch.wait_for(order);
    return order.get();
}

Ints column_order(size_t size, const Ints& rows, const Ints& columns) {
    if (size == 0) return {};
    std::vector<Eigen::Triplet<bool>> entries;
    entries.reserve(rows.size());
    for (size_t k = 0; k < rows.size(); ++k) entries.emplace_back(rows[k], columns[k], true);
    Eigen::SparseMatrix<bool> pattern(size, size);
    pattern.setFromTriplets(entries.begin(), entries.end(), std::logical_or<>());
    Eigen::COLAMDOrdering<int>::PermutationType places;
    Eigen::COLAMDOrdering<int>()(pattern, places);
    return inverse(Ints(places.indices().begin(), places.indices().end()));
}

Ints postorder(const Ints& parents) {
    const int size = static_cast<int>(parents.size());
    Ints first_children(size, -1), siblings(size, -1), order;
    order.reserve(size);
    for (int node = size; node-- > 0;)
        if (parents[node] != -1) siblings[node] = std::exchange(first_children[parents[node]], node);
    for (int root = 0; root < size; ++root) {
        if (parents[root] != -1) continue;
        for (int node = root; node != -1;) {
            if (const int child = first_children[node]; child != -1)
                first_children[node] = siblings[child], node = child;
            else order.push_back(node), node = parents[node];
        }
    }
    return order;
}

Elimination::Elimination(const Assembly& matrix, const Ints& wanted_order)
    : order(wanted_order.size()), parents(wanted_order.size()), source(&matrix) {
    const Adjacency graph(matrix);
    const Ints tree = elimination_tree(graph, wanted_order), visits = postorder(tree), places = inverse(visits);
    for (size_t k = 0; k < order.size(); ++k) {
        order[k] = wanted_order[visits[k]];
        parents[k] = tree[visits[k]] == -1 ? -1 : places[tree[visits[k]]];
    }
    heights = column_heights(graph, order, parents);
    for (const double height : heights) entries += height, flops += height * height;
}

}  // namespace nlsolver
