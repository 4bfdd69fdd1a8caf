/* What the assembly half of _ITM_beginTransaction knows of the C half, which it ends in. */
#ifndef FERMATA_LIBITM_ABI_BEGIN_H
#define FERMATA_LIBITM_ABI_BEGIN_H

#define THREAD_DEPTH 4
#define THREAD_CHECKPOINT 128
#define PROPERTY_NEVER_CANCELS 8

/* For the leased path, which only x86-64 has in assembly. */
#define THREAD_QUICK 114
#define THREAD_LEASE 384
#define THREAD_USING_LEASE 388
#define LEASE_VALID 1
#define PROPERTIES_PLAIN 10
#define RUN_UNINSTRUMENTED 2

#ifndef __ASSEMBLER__

#include "runtime/frame.h"
#include "runtime/global_lock.h"

_Static_assert(offsetof(struct fermata_thread, depth) == THREAD_DEPTH, "assembly layout");
_Static_assert(offsetof(struct fermata_thread, outermost.checkpoint) == THREAD_CHECKPOINT,
               "assembly layout");
_Static_assert(FERMATA_NEVER_CANCELS == PROPERTY_NEVER_CANCELS, "assembly constant");

#ifdef __x86_64__
_Static_assert(offsetof(struct fermata_thread, quick) == THREAD_QUICK &&
                   offsetof(struct fermata_thread, lease) == THREAD_LEASE &&
                   offsetof(struct fermata_thread, using_lease) == THREAD_USING_LEASE,
               "assembly layout");
_Static_assert(FERMATA_LEASE_VALID == LEASE_VALID && FERMATA_PLAIN == PROPERTIES_PLAIN &&
                   FERMATA_RUN_UNINSTRUMENTED == RUN_UNINSTRUMENTED,
               "assembly constant");
#endif

/* The checkpoint is in the outermost frame. */
uint32_t fermata_abi_begin_outermost(struct fermata_thread *tx, uint32_t properties);

/* A nested transaction that cannot cancel, and so needs no checkpoint. */
uint32_t fermata_abi_begin_flat(struct fermata_thread *tx, uint32_t properties);

/* A nested transaction that can cancel, or a thread's first. */
uint32_t fermata_abi_begin(struct fermata_thread *tx, uint32_t properties,
                           const struct fermata_checkpoint *checkpoint);

#endif
#endif
