/* The calls that GCC emits, for tests that need sequences which it cannot be made to emit. */
#ifndef TESTS_RAW_ABI_H
#define TESTS_RAW_ABI_H

#include "tests/support/support.h"

enum {
    MAY_CANCEL = 0x01,    /* properties: instrumented code only */
    NEVER_CANCELS = 0x09, /* the same, with no cancel in it */
    CANCELLED = 0x10,     /* in begin's result */
};

__attribute__((returns_twice)) uint32_t _ITM_beginTransaction(uint32_t properties, ...);
void _ITM_commitTransaction(void);
void *_ITM_getTMCloneSafe(void *function);
void _ITM_LB(const void *address, size_t size);
uint64_t _ITM_RU8(const uint64_t *address);
void _ITM_WU8(uint64_t *address, uint64_t value);
void _ITM_WU1(uint8_t *address, uint8_t value);
void _ITM_WaWU8(uint64_t *address, uint64_t value);
void *_ITM_memcpyRtWn(void *to, const void *from, size_t size);
void *_ITM_memsetW(void *to, int byte, size_t size);

/* Runs the statement that follows in a transaction. It ends with a commit or a cancel. */
#define TRANSACTION if (!(_ITM_beginTransaction(MAY_CANCEL) & CANCELLED))

static inline void end_transaction(bool commit)
{
    if (!commit)
        _ITM_abortTransaction(userAbort);
    _ITM_commitTransaction();
}

#endif
