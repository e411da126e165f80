#include "derivatives/memory_limit.hpp"

#include <algorithm>
#include <cstdio>

#include "graph/indices.hpp"

#if __has_include(<sys/resource.h>)
#include <sys/resource.h>
#include <unistd.h>
#endif

namespace nlsolver {
namespace {

constexpr std::size_t kAlwaysFits = 1'000'000, kMostEntries = 250'000'000;
constexpr double kBytesPerEntry = 128;

double usable_bytes() {
#if __has_include(<sys/resource.h>)
    double bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
    for (auto resource : {RLIMIT_AS, RLIMIT_DATA})
        if (rlimit limit; getrlimit(resource, &limit) == 0)
            bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
    for (const char* path : {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"})
        if (std::FILE* file = std::fopen(path, "r")) {
            if (double limit; std::fscanf(file, "%lf", &limit) == 1) bytes = std::min(bytes, limit);
            std::fclose(file);
        }
    return bytes;
#else
    return 8e9;
#endif
}

}  // namespace

void require_room(std::size_t entries) {
    if (entries <= kAlwaysFits) return;
    static const double room = usable_bytes() / kBytesPerEntry;
    if (entries > kMostEntries || static_cast<double>(entries) > room) throw TooLarge();
}

}  // namespace nlsolver
