// Threads that stay between calls, because starting one costs as much as evaluating thousands of points.
#pragma once

#include <functional>

namespace nlsolver {

// Runs `task` in this thread and in up to threads - 1 others, and returns when all have left it. A helper may come late
// or never, so the task must take its work from a shared counter. An exception in any of them is thrown here.
void run_in_threads(int threads, const std::function<void()>& task);

}  // namespace nlsolver
