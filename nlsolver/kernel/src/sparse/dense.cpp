#include "sparse/dense.hpp"

#if defined(NLSOLVER_X86_KERNELS) && defined(_MSC_VER)
#include <windows.h>
#endif

namespace nlsolver {

extern const DenseKernels plain_kernels, avx2_kernels, avx512_kernels;

const DenseKernels& dense_kernels() {
#if defined(NLSOLVER_X86_KERNELS) && defined(_MSC_VER)
    static const bool has_avx512 = IsProcessorFeaturePresent(PF_AVX512F_INSTRUCTIONS_AVAILABLE),
                      has_avx2 = IsProcessorFeaturePresent(PF_AVX2_INSTRUCTIONS_AVAILABLE);
    return has_avx512 ? avx512_kernels : has_avx2 ? avx2_kernels : plain_kernels;
#elif defined(NLSOLVER_X86_KERNELS)
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) return avx512_kernels;
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? avx2_kernels : plain_kernels;
#else
    return plain_kernels;
#endif
}

}  // namespace nlsolver
