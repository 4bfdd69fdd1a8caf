/* The stack of transactions that can roll back by themselves. */
#ifndef FERMATA_RUNTIME_FRAME_H
#define FERMATA_RUNTIME_FRAME_H

#include "runtime/cpu.h"
#include "runtime/thread.h"

/* What the compiler says about a block. The values are the ABI's. */
enum {
    FERMATA_HAS_INSTRUMENTED = 0x01,
    FERMATA_HAS_UNINSTRUMENTED = 0x02,
    FERMATA_NEVER_CANCELS = 0x08,
    FERMATA_GOES_IRREVOCABLE = 0x40,
    /* Our own. */
    FERMATA_REPORTS = 0x10000000,       /* see <fermata/block.h> */
    FERMATA_CATCHES_RETRY = 0x20000000, /* see retry.h */
    FERMATA_EXPLICIT = 0x40000000,      /* it comes from fermata_atomically() */
};

/* What begin tells the compiled code to do. The values are the ABI's. */
enum {
    FERMATA_RUN_INSTRUMENTED = 0x01,
    FERMATA_RUN_UNINSTRUMENTED = 0x02,
    FERMATA_SAVE_LOCALS = 0x04,
    FERMATA_RESTORE_LOCALS = 0x08,
    FERMATA_SKIP_CANCELLED = 0x10,
};

ALWAYS_INLINE bool fermata_must_be_irrevocable(uint32_t properties)
{
    return (properties & (FERMATA_HAS_INSTRUMENTED | FERMATA_GOES_IRREVOCABLE)) !=
           FERMATA_HAS_INSTRUMENTED;
}

enum {
    FERMATA_PLAIN = FERMATA_HAS_UNINSTRUMENTED | FERMATA_NEVER_CANCELS
};

/* FERMATA_PLAIN, or else what no block has: so the test for it costs a begin no instruction. */
extern INTERNAL _Atomic uint32_t fermata_plain_properties;

ALWAYS_INLINE bool fermata_may_run_uninstrumented(uint32_t properties)
{
    return (properties & FERMATA_PLAIN) ==
           atomic_load_explicit(&fermata_plain_properties, memory_order_relaxed);
}

/* From now on, every block that has barriers runs with them, and can roll back. */
ALWAYS_INLINE void fermata_always_instrument(void)
{
    atomic_store_explicit(&fermata_plain_properties, UINT32_MAX, memory_order_relaxed);
}

ALWAYS_INLINE struct fermata_frame *fermata_innermost_frame(struct fermata_thread *tx)
{
    if (fermata_log_is_empty(&tx->nested))
        return &tx->outermost;
    return (struct fermata_frame *)fermata_log_end(&tx->nested) - 1;
}

ALWAYS_INLINE uint32_t fermata_depth_of(const struct fermata_thread *tx,
                                        const struct fermata_frame *frame)
{
    return frame == &tx->outermost ? 1 : frame->depth;
}

/* Whether some enclosing transaction can still roll back, so that effects must be logged. */
ALWAYS_INLINE bool fermata_can_roll_back(const struct fermata_thread *tx)
{
    return tx->revocable || !fermata_log_is_empty(&tx->nested);
}

/*
 * Whether the address is in a function that was called inside the innermost frame. No other thread
 * can reach such memory, and a rollback abandons it, so it needs neither a lock nor an undo entry.
 */
ALWAYS_INLINE bool fermata_is_own_stack(const struct fermata_thread *tx, const void *address)
{
    return (uintptr_t)address >= fermata_stack_pointer() && (uintptr_t)address < tx->stack_top;
}

/* Compiled code would need a stack of 64 GiB to get here, but a loop of unmatched begins would not.
 */
ALWAYS_INLINE void fermata_nest_deeper(struct fermata_thread *tx)
{
    if (unlikely(++tx->depth == 0))
        fermata_fatal("transactions are nested deeper than the limit of %u", UINT32_MAX);
}

/* Makes a frame that has its checkpoint the innermost one. */
ALWAYS_INLINE void fermata_frame_enter(struct fermata_thread *tx, struct fermata_frame *frame,
                                       uint32_t properties)
{
    frame->properties = properties;
    frame->uncaught_exceptions = tx->uncaught_exceptions ? *tx->uncaught_exceptions : 0;
    tx->stack_top = frame->checkpoint.stack;
}

#endif
