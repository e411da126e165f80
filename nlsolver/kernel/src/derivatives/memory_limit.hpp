// How large a derivative may be.
#pragma once

#include <cstddef>

namespace nlsolver {

// Throws TooLarge unless this many entries, and a solver's copies of them, fit in the memory that the process may use.
void require_room(std::size_t entries);

}  // namespace nlsolver
