// A growing array of plain values. Unlike std::vector it touches no memory before use, and grows without a copy.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <new>
#include <utility>

namespace nlsolver {

template <class T>
class Buffer {
public:
    Buffer() = default;
    Buffer(Buffer&& other) noexcept
        : data_(std::exchange(other.data_, nullptr)),
          size_(std::exchange(other.size_, 0)),
          capacity_(std::exchange(other.capacity_, 0)) {}
    ~Buffer() { std::free(data_); }

    T* begin() const { return data_; }
    T* end() const { return data_ + size_; }
    size_t size() const { return size_; }

    // Where `count` more values can be written. Earlier pointers lapse.
    T* room_for(size_t count) {
        if (size_ + count > capacity_) grow(size_ + count);
        return end();
    }
    T* extend(size_t count) {
        T* const added = room_for(count);
        size_ += count;
        return added;
    }
    void push(const T& value) { *extend(1) = value; }
    void end_at(const T* place) { size_ = static_cast<size_t>(place - data_); }
    void clear() { size_ = 0; }

    // Scratch space on a cache line, so that vectorised sums round alike wherever it lies.
    T* aligned_room_for(size_t count) {
        constexpr size_t LINE = 64;
        T* const start = room_for(count + LINE / sizeof(T));
        return start + (LINE - reinterpret_cast<std::uintptr_t>(start) % LINE) % LINE / sizeof(T);
    }

private:
    void grow(size_t least) {
        const size_t capacity = std::max(least, capacity_ + capacity_ / 4 + 64);
        void* const grown = std::realloc(data_, capacity * sizeof(T));
        if (!grown) throw std::bad_alloc();
        data_ = static_cast<T*>(grown), capacity_ = capacity;
    }

    T* data_ = nullptr;
    size_t size_ = 0, capacity_ = 0;
};

}  // namespace nlsolver
