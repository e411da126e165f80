// Threads that stay between calls, because starting one costs as much as evaluating thousands of points.
#pragma once

#include <atomic>
#include <functional>
#include <vector>

namespace nlsolver {

// Hands out the numbers below `count`, each once. A thread works through a range of its own, which keeps its data in
// its own cache, and then helps with the others.
class Jobs {
public:
    Jobs(std::size_t count, std::size_t threads) : ranges_(threads) {
        for (std::size_t k = 0; k < threads; ++k) {
            ranges_[k].next = count * k / threads;
            ranges_[k].end = count * (k + 1) / threads;
        }
    }

    template <class Work>
    void take_part(Work work) {
        const std::size_t own = joined_++;
        for (std::size_t k = 0; k < ranges_.size(); ++k) {
            Range& range = ranges_[(own + k) % ranges_.size()];
            for (std::size_t job = range.next++; job < range.end; job = range.next++) work(job);
        }
    }

private:
    struct Range {
        std::atomic<std::size_t> next;
        std::size_t end;
        char rest_of_cache_line[112];
    };

    std::vector<Range> ranges_;
    std::atomic<std::size_t> joined_ = 0;
};

// Runs `task` in this thread and in up to threads - 1 others, and returns when all have left it. A helper may come late
// or never, so the task must take part in the jobs it is given. An exception in any thread is thrown here.
void run_in_threads(std::size_t jobs, std::size_t threads, const std::function<void(Jobs&)>& task);

}  // namespace nlsolver
