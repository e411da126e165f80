// Vector instructions chosen at run time.
#pragma once

#include <cstddef>  // defines __GLIBC__

// Where the loader can choose between versions of a function, each is compiled for several vector widths.
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define ALSO_FOR(...) __attribute__((target_clones(__VA_ARGS__, "default"), flatten))
#else
#define ALSO_FOR(...)
#endif
