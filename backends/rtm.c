#include "backends/rtm.h"

#include <stddef.h>

/* An interrupt can abort any one of them. */
enum {
    PROBES = 64
};

const struct fermata_rtm *fermata_probe_rtm(const struct fermata_rtm *rtm)
{
    for (int i = 0; i < PROBES; i++) {
        if (rtm->begin() == FERMATA_RTM_STARTED) {
            rtm->end();
            return rtm;
        }
    }
    return NULL;
}

#ifdef __x86_64__
#include <cpuid.h>
#include <immintrin.h>

/* CPUID leaf 7, EDX. */
#define RTM_ALWAYS_ABORT (1U << 11)

/* NOLINTNEXTLINE(misc-redundant-expression): that they are equal is the point */
_Static_assert(FERMATA_RTM_STARTED == _XBEGIN_STARTED && FERMATA_RTM_MAY_RETRY == _XABORT_RETRY &&
                   FERMATA_RTM_CONFLICT == _XABORT_CONFLICT &&
                   FERMATA_RTM_CAPACITY == _XABORT_CAPACITY,
               "the CPU's status bits");

__attribute__((target("rtm"))) static unsigned begin(void)
{
    return _xbegin();
}

__attribute__((target("rtm"))) static void end(void)
{
    _xend();
}

const struct fermata_rtm *fermata_find_rtm(void)
{
    static const struct fermata_rtm instructions = {begin, end};
    unsigned eax, ebx, ecx, edx;

    if (!__get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) || !(ebx & bit_RTM) ||
        (edx & RTM_ALWAYS_ABORT))
        return NULL;
    return fermata_probe_rtm(&instructions);
}
#else
const struct fermata_rtm *fermata_find_rtm(void)
{
    return NULL;
}
#endif
