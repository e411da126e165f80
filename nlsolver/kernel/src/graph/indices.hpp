// Indices into the kernel's flat arrays.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <new>
#include <vector>

namespace nlsolver {

using Index = std::int32_t;
inline constexpr Index kNone = -1;

// A structure would outgrow its indices or its share of memory.
struct TooLarge : std::bad_alloc {};

inline Index to_index(std::size_t count) {
    if (count >= static_cast<std::size_t>(std::numeric_limits<Index>::max())) throw TooLarge();
    return static_cast<Index>(count);
}

template <class Container>
Index size_of(const Container& items) {
    return to_index(items.size());
}

template <class T>
struct Span {
    T* first;
    T* last;
    T* begin() const { return first; }
    T* end() const { return last; }
    Index size() const { return static_cast<Index>(last - first); }
    T& operator[](Index i) const { return first[i]; }
};

template <class T>
Span<const T> span_of(const std::vector<T>& items, Index first, Index last) {
    return {items.data() + first, items.data() + last};
}

template <class T>
Span<const T> span_of(const std::vector<T>& items) {
    return span_of(items, 0, size_of(items));
}

}  // namespace nlsolver
