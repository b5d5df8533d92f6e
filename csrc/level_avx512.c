/* setup.py gives this file, and no other, its instruction set. */
#if defined(__x86_64__)
#define LANES 16
#define LEVEL kernels_avx512
#define LEVEL_NAME "avx512"
#include "level.h"
#endif
