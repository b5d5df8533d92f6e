/* 128-bit vectors in plain C: SSE2 on x86-64, NEON on ARM, scalar code elsewhere. */
#define LANES 4
#define LEVEL kernels_portable
#define LEVEL_NAME "portable"
#include "level.h"
