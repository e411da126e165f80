#include "sparse/front_tree.hpp"

#include <numeric>

namespace nlsolver {
namespace {

// Times, in units of passing one entry of a Schur complement to the parent.
constexpr double SMALL_FRONT_TIME = 40, LARGE_FRONT_TIME = 300;  // of having a front at all
constexpr double SKIPPED_ZERO_TIME = 0.7, STORED_ZERO_TIME = 3, MULTIPLICATION_TIME = 1.0 / 15;
constexpr int GROUP_PIVOTS = 64;         // enough for the full speed of a matrix product
constexpr size_t SMALL_STACK = 1 << 16;  // doubles

struct Shape {
    int pivots, height;
    double zeros;

    int border() const { return height - pivots; }
};

// Makes the child's pivots part of the front, if its zeros then cost less than the child's own front would.
bool absorb(Shape& front, const Shape& child) {
    const double added = static_cast<double>(child.pivots) * (front.height - child.border());
    const Shape merged{front.pivots + child.pivots, front.height + child.pivots, front.zeros + child.zeros + added};
    const double zero_time =
        merged.height <= SMALL_FRONT ? SKIPPED_ZERO_TIME : STORED_ZERO_TIME + MULTIPLICATION_TIME * merged.height;
    const double saved = static_cast<double>(triangle(child.border())) +
                         (child.height <= SMALL_FRONT ? SMALL_FRONT_TIME : LARGE_FRONT_TIME);
    if (added > 0 && merged.zeros * zero_time > saved) return false;
    front = merged;
    return true;
}

// The elimination tree with columns merged into fronts. Nodes after the columns' are made here.
class Amalgamation {
public:
    explicit Amalgamation(const Elimination& elimination) : parents(elimination.parents), owners(parents.size()) {
        const int size = static_cast<int>(parents.size());
        std::iota(owners.begin(), owners.end(), 0);
        for (const int height : elimination.heights) shapes_.push_back({1, height, 0});
        Ints first_children(size, -1), siblings(size, -1), children;
        for (int node = 0; node < size; ++node) {
            children.clear();
            for (int child = first_children[node]; child != -1; child = siblings[child]) children.push_back(child);
            merge_children(node, children);
            if (parents[node] != -1) siblings[node] = std::exchange(first_children[parents[node]], node);
        }
        for (int node = size; node-- > 0;) owners[node] = owners[owners[node]];
        for (size_t node = 0; node < parents.size(); ++node)
            parents[node] = is_front(node) && parents[node] != -1 ? owners[parents[node]] : -1;
        limit_stack();
    }

    bool is_front(size_t node) const { return static_cast<size_t>(owners[node]) == node; }

    Ints parents;  // of the fronts
    Ints owners;   // the front that each node is part of

private:
    int add_front(int parent, int height) {
        parents.push_back(parent), shapes_.push_back({0, height, 0});
        return owners.emplace_back(static_cast<int>(owners.size()));
    }

    // Children for which the parent has no more room may still share a front, as do the rows of a dense Jacobian.
    void merge_children(int node, Ints& children) {
        std::sort(children.begin(), children.end(), [&](int a, int b) {
            return std::make_pair(shapes_[a].border(), a) > std::make_pair(shapes_[b].border(), b);
        });
        const int own_height = shapes_[node].height;
        int group = -1;
        for (const int child : children) {
            const Shape shape = shapes_[child];
            if (absorb(shapes_[node], shape)) {
                owners[child] = node;
            } else if (group != -1 && shapes_[group].pivots < GROUP_PIVOTS && absorb(shapes_[group], shape)) {
                owners[child] = group;
            } else if (Shape fresh{0, own_height, 0}; child != children.back() && absorb(fresh, shape)) {
                owners[child] = group = add_front(node, own_height);
                shapes_[group] = fresh;
            }
        }
    }

    // Many children's complements can far outgrow their parent. Fronts without pivots then sum them a few at a time.
    void limit_stack() {
        const size_t count = parents.size();
        std::vector<size_t> waiting(count);
        Ints first_children(count, -1), siblings(count, -1);
        for (int child = 0; static_cast<size_t>(child) < count; ++child) {
            const int parent = parents[child];
            if (parent == -1) continue;
            const int height = shapes_[parent].height;
            if (waiting[parent] > 4 * triangle(height) + SMALL_STACK) {
                const int sum = add_front(parent, height);
                for (int other = first_children[parent]; other != -1; other = siblings[other]) parents[other] = sum;
                siblings.push_back(-1), first_children[parent] = sum, waiting[parent] = 0;
            }
            siblings[child] = std::exchange(first_children[parent], child);
            waiting[parent] += triangle(shapes_[child].border());
        }
    }

    std::vector<Shape> shapes_;
};

// A postorder that begins with each front's largest subtree, so that few complements wait while it is factored.
Ints fronts_in_order(const Amalgamation& merged, const Ints& heights) {
    Ints fronts;
    std::vector<double> work(merged.parents.size());
    for (size_t column = 0; column < heights.size(); ++column) work[merged.owners[column]] += heights[column];
    Ints first_children(work.size(), -1), siblings(work.size(), -1), roots;
    for (const int node : postorder(merged.parents)) {
        if (!merged.is_front(node)) continue;
        const int parent = merged.parents[node];
        if (parent == -1) {
            roots.push_back(node);
            continue;
        }
        work[parent] += work[node];
        int& first = first_children[parent];
        siblings[node] = std::exchange(first == -1 || work[node] > work[first] ? first : siblings[first], node);
    }
    for (int node : roots)
        while (node != -1) {
            if (const int child = first_children[node]; child != -1)
                first_children[node] = siblings[child], node = child;
            else fronts.push_back(node), node = merged.parents[node];
        }
    return fronts;
}

}  // namespace

double FrontTree::Node::flops() const {
    const double p = pivots, b = border;
    return p * (b * b + p * b + p * p / 3);
}

FrontTree::FrontTree(const Assembly& matrix, const Elimination& elimination, Watch& watch) : order(matrix.size()) {
    {
        const Amalgamation merged(elimination);
        watch.poll();
        const Ints fronts = fronts_in_order(merged, elimination.heights);
        Ints numbers(merged.parents.size());
        nodes.resize(fronts.size());
        for (size_t k = 0; k < fronts.size(); ++k) numbers[fronts[k]] = static_cast<int>(k);
        for (const int front : fronts)
            if (merged.parents[front] != -1) ++nodes[numbers[merged.parents[front]]].children;
        for (size_t column = 0; column < order.size(); ++column) ++nodes[numbers[merged.owners[column]]].pivots;
        int next = 0;
        for (Node& node : nodes) node.first_pivot = next, next += std::exchange(node.pivots, 0);
        for (size_t column = 0; column < order.size(); ++column) {
            Node& node = nodes[numbers[merged.owners[column]]];
            order[node.first_pivot + node.pivots++] = elimination.order[column];
        }
    }
    watch.poll();
    place_entries(matrix);
    find_borders(watch);
}

// Gives each entry to the front of its earlier pivot. Its row and column are still numbers of pivots.
void FrontTree::place_entries(const Assembly& matrix) {
    Ints fronts(order.size());
    pivot_of.resize(order.size());
    for (size_t k = 0; k < order.size(); ++k) pivot_of[order[k]] = static_cast<int>(k);
    for (size_t k = 0; k < nodes.size(); ++k)
        std::fill_n(fronts.begin() + nodes[k].first_pivot, nodes[k].pivots, static_cast<int>(k));
    const auto each_entry = [&](auto visit) {
        for (size_t i = 0; i < order.size(); ++i)
            for (int k = matrix.starts[i]; k < matrix.starts[i + 1]; ++k) {
                const auto [column, row] = std::minmax(pivot_of[i], pivot_of[matrix.columns[k]]);
                visit(nodes[fronts[column]], Entry{k, row, column});
            }
    };
    each_entry([](Node& node, Entry) { ++node.entries_end; });
    size_t next = 0;
    for (Node& node : nodes) node.entries_start = next, next += std::exchange(node.entries_end, next);
    entries.resize(next);
    each_entry([&](Node& node, Entry entry) { entries[node.entries_end++] = entry; });
}

void FrontTree::find_borders(Watch& watch) {
    Ints last_seen(order.size(), -1), places(order.size());
    std::vector<const Node*> stack;
    size_t stacked = 0;
    for (int number = 0; static_cast<size_t>(number) < nodes.size(); ++number) {
        if (number % 1024 == 0) watch.poll();
        Node& node = nodes[number];
        const auto children = stack.end() - node.children;
        const auto include = [&](int row) {
            if (row >= node.first_pivot + node.pivots && std::exchange(last_seen[row], number) != number)
                borders.push_back(row);
        };
        node.border_start = borders.size();
        for (auto child = children; child != stack.end(); ++child)
            for (int k = 0; k < (*child)->border; ++k) include(borders[(*child)->border_start + k]);
        for (size_t k = node.entries_start; k < node.entries_end; ++k) include(entries[k].row);
        std::sort(borders.begin() + node.border_start, borders.end());
        node.border = static_cast<int>(borders.size() - node.border_start);

        std::iota(places.begin() + node.first_pivot, places.begin() + node.first_pivot + node.pivots, 0);
        for (int k = 0; k < node.border; ++k) places[borders[node.border_start + k]] = node.pivots + k;
        for (size_t k = node.entries_start; k < node.entries_end; ++k)
            entries[k].row = places[entries[k].row], entries[k].column = places[entries[k].column];
        places_in_parent.resize(borders.size());
        for (auto child = children; child != stack.end(); ++child) {
            const size_t start = (*child)->border_start;
            for (size_t k = start; k < start + (*child)->border; ++k) places_in_parent[k] = places[borders[k]];
            stacked -= triangle((*child)->border);
        }
        stack.erase(children, stack.end());
        stack.push_back(&node);

        const size_t height = node.pivots + node.border;
        stacked += triangle(node.border);
        stack_size = std::max(stack_size, stacked), front_size = std::max(front_size, height * height);
        factor_size += triangle(height) - triangle(node.border) - node.pivots;
    }
}

}  // namespace nlsolver
