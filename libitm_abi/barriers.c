#include "libitm_abi/barriers.h"

#include "runtime/rehearsal.h"

void fermata_log_private(const void *address, size_t size)
{
    if (unlikely(fermata_self->rehearsal))
        fermata_rehearsal_log_private(fermata_self, (void *)address, size);
    else if (fermata_can_roll_back(fermata_self))
        fermata_undo_save(fermata_self, (void *)address, size);
}

ENTRY(void _ITM_LB(const void *address, size_t size))
{
    fermata_log_private(address, size);
}

FERMATA_BARRIERS(U1, uint8_t);
FERMATA_BARRIERS(U2, uint16_t);
FERMATA_BARRIERS(U4, uint32_t);
FERMATA_BARRIERS(U8, uint64_t);
FERMATA_BARRIERS(F, float);
FERMATA_BARRIERS(D, double);
FERMATA_BARRIERS(E, long double);
FERMATA_BARRIERS(CF, float _Complex);
FERMATA_BARRIERS(CD, double _Complex);
FERMATA_BARRIERS(CE, long double _Complex);

/* Only x86 has barriers for vectors. Elsewhere GCC uses the integer ones and memcpy. */
#ifdef __x86_64__
#include <xmmintrin.h>

FERMATA_BARRIERS(M64, __m64);
FERMATA_BARRIERS(M128, __m128);
#endif
