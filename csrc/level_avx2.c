/* On any processor but x86-64, this file is empty. */
#if defined(__x86_64__)
#define LANES 8
#define LEVEL kernels_avx2
#define LEVEL_NAME "avx2"
#define LEVEL_TARGET "avx2,fma,bmi,bmi2,popcnt"
#include "level.h"
#endif
