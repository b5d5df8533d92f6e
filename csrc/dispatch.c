/* Which kernel levels this processor can run. */
#include "kernels.h"

const Kernels *kernels_at(int level) {
    if (level == LEVEL_PORTABLE)
        return &kernels_portable;
#if defined(__x86_64__)
    const int has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                         __builtin_cpu_supports("bmi2");
    const int has_avx512 = __builtin_cpu_supports("avx512f") &&
                           __builtin_cpu_supports("avx512bw") &&
                           __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
    if (level == LEVEL_AVX2 && has_avx2)
        return &kernels_avx2;
    if (level == LEVEL_AVX512 && has_avx2 && has_avx512)
        return &kernels_avx512;
#endif
    return NULL;
}
