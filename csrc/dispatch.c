#include "kernels.h"

const Kernels *kernels_at(int level) {
    if (level == 0) return &kernels_portable;
#if defined(__x86_64__)
    int avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
               __builtin_cpu_supports("bmi2");
    int avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                 __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
    if (level == 1 && avx2) return &kernels_avx2;
    if (level == 2 && avx2 && avx512) return &kernels_avx512;
#endif
    return NULL;
}
