/* On any processor but x86-64, this file is empty. */
#if defined(__x86_64__)
#define LANES 16
#define LEVEL kernels_avx512
#define LEVEL_NAME "avx512"
#define LEVEL_TARGET "avx2,fma,bmi,bmi2,popcnt,avx512f,avx512bw,avx512dq,avx512vl"
#include "level.h"
#endif
