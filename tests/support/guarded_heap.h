/* Replaces malloc with one that can fail on request, and that makes any use after free() crash. */
#ifndef TESTS_GUARDED_HEAP_H
#define TESTS_GUARDED_HEAP_H

#include "tests/support/support.h"

#ifdef __cplusplus
extern "C" {
#endif

/* While on, this thread's malloc() gives each block a page, which free() makes inaccessible. */
PURE void guard_allocations(bool on);

/* While on, this thread's malloc(), calloc() and realloc() return null. */
PURE void fail_allocations(bool on);

/* These two know only guarded blocks. */
PURE bool is_freed(const void *block);
PURE long live_blocks(void);

#ifdef __cplusplus
}
#endif

#endif
