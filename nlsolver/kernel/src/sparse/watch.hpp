// Long work that can be stopped, and shared among threads.
#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <future>
#include <system_error>
#include <thread>
#include <vector>

namespace nlsolver {

class Watch {
public:
    // `check` stops the work by throwing. Only the thread that made the watch calls it.
    explicit Watch(std::function<void()> check) : check_(std::move(check)) {}

    void poll() {
        if (stopped_) throw Stopped();
        if (std::this_thread::get_id() != owner_ || Clock::now() < due_) return;
        check_();
        due_ = Clock::now() + INTERVAL;
    }

    template <class T>
    void wait_for(const std::future<T>& result) {
        while (result.wait_for(INTERVAL) != std::future_status::ready) poll();
    }

    // Calls task(index, thread) for each index below `count`. The first exception stops all, and is thrown here.
    template <class Task>
    void share(size_t count, size_t threads, Task task) {
        if (threads < 2 || count < 2) {
            for (size_t index = 0; index < count; ++index) task(index, 0);
            return;
        }
        std::atomic<size_t> next{0};
        std::exception_ptr failure;
        const auto guarded = [&](auto work) {
            try {
                work();
            } catch (...) {
                if (!stopped_.exchange(true)) failure = std::current_exception();
            }
        };
        const auto work = [&](size_t thread) {
            guarded([&] {
                for (size_t index; !stopped_ && (index = next++) < count;) task(index, thread);
            });
        };
        std::vector<std::future<void>> helpers;
        helpers.reserve(threads);
        try {
            while (helpers.size() + 1 < std::min(threads, count))
                helpers.push_back(std::async(std::launch::async, work, helpers.size() + 1));
        } catch (const std::system_error&) {  // fewer threads will do
        }
        work(0);
        for (const auto& helper : helpers) guarded([&] { wait_for(helper); });
        helpers.clear();
        if (failure) std::rethrow_exception(failure);
    }

private:
    using Clock = std::chrono::steady_clock;
    struct Stopped {};
    static constexpr std::chrono::milliseconds INTERVAL{20};

    std::function<void()> check_;
    std::thread::id owner_ = std::this_thread::get_id();
    Clock::time_point due_ = Clock::now() + INTERVAL;
    std::atomic<bool> stopped_{false};
};

}  // namespace nlsolver
