#include "derivatives/workers.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <system_error>
#include <thread>

#if __has_include(<pthread.h>)
#include <pthread.h>
#endif

namespace nlsolver {
namespace {

// Waking a sleeping thread takes about this long, so a wait starts by spinning.
constexpr std::chrono::microseconds kSpin(100);

template <class Condition>
void lock_soon_after(std::unique_lock<std::mutex>& lock, Condition ready) {
    const auto deadline = std::chrono::steady_clock::now() + kSpin;
    while (!(ready() && lock.try_lock())) {
        if (std::chrono::steady_clock::now() > deadline) return lock.lock();
        std::this_thread::yield();
    }
}

class Pool {
public:
    // False, with nothing done, if another caller has the pool.
    bool run(int helpers, const std::function<void()>& task) {
        const std::unique_lock caller(caller_, std::try_to_lock);
        if (!caller) return false;
        grow(helpers);
        std::unique_lock lock(mutex_);
        task_ = &task;
        places_ = helpers;
        posted_.notify_all();
        attempt(lock);
        places_ = 0;
        lock.unlock();
        lock_soon_after(lock, [&] { return inside_ == 0; });
        left_.wait(lock, [&] { return inside_ == 0; });
        if (const std::exception_ptr error = error_) {
            error_ = nullptr;
            std::rethrow_exception(error);
        }
        return true;
    }

private:
    void grow(int helpers) {
        try {
            for (; started_ < helpers; ++started_) std::thread([this] { serve(); }).detach();
        } catch (const std::system_error&) {
            // The threads that exist do the work.
        }
    }

    void attempt(std::unique_lock<std::mutex>& lock) {
        std::exception_ptr error;
        lock.unlock();
        try {
            (*task_)();
        } catch (...) {
            error = std::current_exception();
        }
        lock_soon_after(lock, [] { return true; });
        if (error) error_ = error;
    }

    [[noreturn]] void serve() {
        for (;;) {
            std::unique_lock lock(mutex_, std::defer_lock);
            lock_soon_after(lock, [&] { return places_ > 0; });
            posted_.wait(lock, [&] { return places_ > 0; });
            --places_;
            ++inside_;
            attempt(lock);
            if (--inside_ == 0) left_.notify_one();
        }
    }

    std::mutex caller_, mutex_;
    std::condition_variable posted_, left_;
    const std::function<void()>* task_ = nullptr;
    std::atomic<int> places_ = 0, inside_ = 0;
    std::exception_ptr error_;
    int started_ = 0;
};

// A pool is never destroyed, as its threads never end. A forked child has none of them, so it starts another.
Pool& pool() {
    static Pool* current = [] {
#if __has_include(<pthread.h>)
        pthread_atfork(nullptr, nullptr, [] { current = new Pool; });
#endif
        return new Pool;
    }();
    return *current;
}

}  // namespace

void run_in_threads(std::size_t jobs, std::size_t threads, const std::function<void(Jobs&)>& task) {
    static const std::size_t cores = std::max(2u, std::thread::hardware_concurrency());
    threads = std::max<std::size_t>(1, std::min({threads, cores, jobs}));
    Jobs shared(jobs, threads);
    if (threads == 1 || !pool().run(static_cast<int>(threads) - 1, [&] { task(shared); })) task(shared);
}

}  // namespace nlsolver
