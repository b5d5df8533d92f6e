/* setup.py gives this file, and no other, its instruction set. */
#if defined(__x86_64__)
#define LANES 8
#define LEVEL kernels_avx2
#define LEVEL_NAME "avx2"
#include "level.h"
#endif
