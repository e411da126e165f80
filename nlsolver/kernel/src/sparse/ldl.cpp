#include "sparse/ldl.hpp"

#include <numeric>

namespace nlsolver {
namespace {

constexpr double FRONT_FLOPS = 3000, ENTRY_FLOPS = 30;  // that take as long as a front's upkeep, and moving an entry
constexpr double WORTH_THREADS = 5e7;                   // flops, with those
constexpr double PIECES_PER_THREAD = 6;
constexpr double POLLING_FLOPS = 1e7;
constexpr int TOLERATED_DELAYS = 50;
constexpr double BALANCED = 4;  // the range about 1 in which each row's largest entry needs no more scaling

double work_of(const FrontTree::Node& node) {
    return FRONT_FLOPS + node.flops() + ENTRY_FLOPS * static_cast<double>(triangle(node.pivots + node.border));
}

// Scales the matrix's values in place by Ruiz's method, and returns the factor of each row and column.
Vector equilibrate(const Assembly& matrix, Vector& values, int passes) {
    Vector scales(matrix.size(), 1.0), factors = scales, norms = scales;
    for (int pass = 0;; ++pass) {
        for (size_t i = 0; i < matrix.size(); ++i) {
            double most = 0;
            for (int k = matrix.starts[i]; k < matrix.starts[i + 1]; ++k) {
                const int j = matrix.columns[k];
                const double entry = std::fabs(values[k] = values[k] * factors[i] * factors[j]);
                most = std::max(most, entry), norms[j] = std::max(norms[j], entry);
            }
            norms[i] = most;
        }
        const auto is_balanced = [](double norm) { return norm == 0 || (1 / BALANCED <= norm && norm <= BALANCED); };
        if (pass >= passes || std::all_of(norms.begin(), norms.end(), is_balanced)) return scales;
        for (size_t i = 0; i < matrix.size(); ++i) scales[i] *= factors[i] = norms[i] > 0 ? 1 / std::sqrt(norms[i]) : 1;
    }
}

}  // namespace

Ldl::Ldl(const Assembly& matrix, const Elimination& elimination, Watch& watch)
    : tree_(matrix, elimination, watch), inverses_(size()), x_(size()) {
    for (const auto& node : tree_.nodes) flops_ += work_of(node);
}

double Ldl::planned_bytes() const {
    return static_cast<double>(sizeof(double) * (tree_.factor_size + tree_.stack_size + tree_.front_size));
}

size_t Ldl::delays() const {
    size_t count = 0;
    for (const Piece& piece : pieces_) count += piece.columns.delays;
    return count;
}

size_t Ldl::entries() const {
    size_t count = 0;
    for (const Piece& piece : pieces_) count += piece.columns.values.size();
    return count;
}

void Ldl::prepare(const Assembly& matrix, const Preparation& preparation) {
    preparation_ = preparation, values_ = matrix.values.data(), scales_.clear();
    if (preparation.scaling_passes == 0) return;  // the fronts then add the regularisation themselves
    scaled_values_ = matrix.values, values_ = scaled_values_.data();
    for (size_t i = 0; i < size(); ++i) scaled_values_[matrix.starts[i + 1] - 1] += regularisation_of(i);
    preparation_.regularisation = 0;
    const Vector scales = equilibrate(matrix, scaled_values_, preparation.scaling_passes);
    for (const int row : tree_.order) scales_.push_back(scales[row]);
}

void Ldl::divide_among(size_t threads) {
    const auto& nodes = tree_.nodes;
    pieces_.clear(), workers_.clear(), workers_.resize(threads);
    if (threads == 1) {
        pieces_.push_back({0, nodes.size(), false, flops_});
        pieces_[0].columns.values.room_for(tree_.factor_size);
        return;
    }
    // From the roots down, each subtree that is small enough is taken whole.
    std::vector<double> before(nodes.size() + 1);
    std::vector<size_t> firsts(nodes.size());
    for (size_t k = 0; k < nodes.size(); ++k) {
        before[k + 1] = before[k] + work_of(nodes[k]), firsts[k] = k;
        for (int child = 0; child < nodes[k].children; ++child) firsts[k] = firsts[firsts[k] - 1];
    }
    const double most = flops_ / (PIECES_PER_THREAD * static_cast<double>(threads));
    std::vector<Piece> reversed;
    for (size_t end = nodes.size(); end > 0;) {
        const bool is_subtree = before[end] - before[firsts[end - 1]] <= most;
        const size_t first = is_subtree ? firsts[end - 1] : end - 1;
        const double flops = before[end] - before[first];
        Piece* const last = reversed.empty() ? nullptr : &reversed.back();
        if (last && last->is_subtrees == is_subtree && (!is_subtree || last->flops + flops <= most))
            last->first = first, last->flops += flops;
        else reversed.push_back({first, end, is_subtree, flops});
        end = first;
    }
    for (size_t k = reversed.size(); k-- > 0;) pieces_.push_back(std::move(reversed[k]));
}

std::optional<size_t> Ldl::factor(const Assembly& matrix, const Preparation& preparation, const Pivoting& pivoting,
                                  size_t threads, Watch& watch) {
    has_factors_ = false;
    if (flops_ < WORTH_THREADS) threads = 1;
    if (workers_.size() != threads || pieces_.empty()) divide_among(threads);
    prepare(matrix, preparation);
    std::vector<Piece*> subtrees;
    for (Piece& piece : pieces_)
        if (piece.is_subtrees) subtrees.push_back(&piece);
    std::sort(subtrees.begin(), subtrees.end(), [](Piece* a, Piece* b) { return a->flops > b->flops; });
    try {
        watch.share(subtrees.size(), threads, [&](size_t k, size_t thread) {
            Worker& worker = workers_[thread];
            worker.stack.clear(), subtrees[k]->left.clear();
            factor_piece(*subtrees[k], worker, pivoting, 1, watch);
            subtrees[k]->left.append(worker.stack);
        });
        workers_[0].stack.clear();
        for (Piece& piece : pieces_) {
            if (piece.is_subtrees) workers_[0].stack.append(piece.left);
            else factor_piece(piece, workers_[0], pivoting, threads, watch);
        }
    } catch (const NoFactors&) {
        return {};
    }
    size_t negatives = 0;
    for (const Piece& piece : pieces_) {
        negatives += piece.columns.negatives;
        scratch_.resize(std::max(scratch_.size(), piece.columns.tallest));
    }
    has_factors_ = true;
    return negatives;
}

void Ldl::Stack::append(const Stack& other) {
    const auto add = [](auto& to, const auto& from) { std::copy(from.begin(), from.end(), to.extend(from.size())); };
    add(complements, other.complements), add(values, other.values), add(delayed_rows, other.delayed_rows);
}

void Ldl::factor_piece(Piece& piece, Worker& worker, const Pivoting& pivoting, size_t threads, Watch& watch) {
    Front& front = worker.front;
    Stack& stack = worker.stack;
    piece.columns.clear();
    double unpolled = 0;
    for (size_t number = piece.first; number < piece.end; ++number) {
        const FrontTree::Node& node = tree_.nodes[number];
        const int height = assemble(node, worker);
        Pivoting own = pivoting;
        // Delays can cascade until the factors are dense. So a front that they have swollen is less particular.
        if (height > 2 * (node.pivots + node.border) + TOLERATED_DELAYS) own.least *= own.least;
        const int taken = front.eliminate(own, piece.columns, inverses_.data(), watch, threads);
        const int delayed = height - node.border - taken;
        if (delayed && node.border == 0) throw NoFactors();
        piece.columns.delays += delayed;
        stack.complements.push({number, delayed});
        if (delayed) std::copy_n(front.rows() + taken, delayed, stack.delayed_rows.extend(delayed));
        double* packed = stack.values.extend(triangle(height - taken));
        for (int j = taken; j < height; ++j) {
            const double* const column = front.column(j);
            for (int i = j; i < height; ++i) *packed++ = column[i];
        }
        if ((unpolled += FRONT_FLOPS + static_cast<double>(height) * height * (ENTRY_FLOPS + taken)) > POLLING_FLOPS)
            watch.poll(), unpolled = 0;
    }
}

// Sums the node's entries and its children's complements, which leave the stack. Returns the front's height.
// Rows that the children delayed come first, so each child's rows keep their order.
int Ldl::assemble(const FrontTree::Node& node, Worker& worker) const {
    Front& front = worker.front;
    Stack& stack = worker.stack;
    const Stack::Complement* const children = stack.complements.end() - node.children;
    int delayed = 0;
    size_t stacked = 0;
    for (int k = 0; k < node.children; ++k) {
        delayed += children[k].delayed;
        stacked += triangle(children[k].delayed + tree_.nodes[children[k].node].border);
    }
    const int candidates = delayed + node.pivots, height = candidates + node.border;
    front.reset(height, candidates);
    std::copy_n(stack.delayed_rows.end() - delayed, delayed, front.rows());
    std::iota(front.rows() + delayed, front.rows() + candidates, node.first_pivot);
    std::copy_n(tree_.borders.data() + node.border_start, node.border, front.rows() + candidates);
    for (size_t k = node.entries_start; k < node.entries_end; ++k) {
        const FrontTree::Entry& entry = tree_.entries[k];
        front.column(delayed + entry.column)[delayed + entry.row] = values_[entry.source];
    }
    for (int j = delayed; j < candidates; ++j) front.column(j)[j] += regularisation_of(tree_.order[front.rows()[j]]);

    const double* packed = stack.values.end() - stacked;
    stack.values.end_at(packed), stack.complements.end_at(children);
    stack.delayed_rows.end_at(stack.delayed_rows.end() - delayed);
    for (int k = 0, next_delayed = 0; k < node.children; ++k) {
        const FrontTree::Node& child = tree_.nodes[children[k].node];
        const int* places = tree_.places_in_parent.data() + child.border_start;
        const int count = children[k].delayed + child.border;
        if (delayed) {
            int* const moved = worker.places.room_for(count);
            for (int i = 0; i < count; ++i)
                moved[i] = i < children[k].delayed ? next_delayed++ : delayed + places[i - children[k].delayed];
            places = moved;
        }
        front.add(packed, places, count);
        packed += triangle(count);
    }
    return height;
}

void Ldl::solve(const double* right, double* solution) {
    const Ints& order = tree_.order;
    double* const x = x_.data();
    for (size_t k = 0; k < size(); ++k) x[k] = right[order[k]];
    for (size_t k = 0; k < scales_.size(); ++k) x[k] *= scales_[k];
    for (const Piece& piece : pieces_) piece.columns.forward(x, scratch_.data());
    for (size_t k = 0; k < size(); ++k) x[k] *= inverses_[k];
    for (const Piece& piece : pieces_) piece.columns.divide_by_pairs(x);
    for (size_t k = pieces_.size(); k-- > 0;) pieces_[k].columns.backward(x, scratch_.data());
    for (size_t k = 0; k < scales_.size(); ++k) x[k] *= scales_[k];
    for (size_t k = 0; k < size(); ++k) solution[k] = x[tree_.pivot_of[k]];
}

}  // namespace nlsolver
