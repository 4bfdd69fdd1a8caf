/* These pass values in AVX registers. Only this file is built with -mavx, so any CPU runs the rest.
 */
#include "libitm_abi/barriers.h"

#include <immintrin.h>

FERMATA_BARRIERS(M256, __m256);
