/* The runtime's side of <fermata/cop.h>. This file is part of libfermata, not of libfermata-cop. */
#pragma GCC visibility push(default)
#include <fermata/cop.h>
#pragma GCC visibility pop

#include "runtime/profile/trace.h"
#include "runtime/rehearsal.h"
#include "runtime/report.h"
#include "runtime/serial.h"

/* A driver's state, from the low end: prefixes left, the read set's length, and its generation. */
enum {
    PREFIXES = 3,
    LEFT_BITS = 2,
    LENGTH_BITS = 30,
};

void fermata_suspend(void)
{
    struct fermata_thread *tx = fermata_self;

    if (tx->depth == 0)
        return;
    fermata_refuse_if_suspended(tx, "fermata_suspend() was called");
    fermata_needs_turn(tx);
    fermata_note_unrepeatable(tx);
    tx->suspended = tx->backend;
    tx->quick = false;
    fermata_use_bare_barriers(tx, &fermata_serial);
}

void fermata_resume(void)
{
    struct fermata_thread *tx = fermata_self;

    if (tx->depth == 0)
        return;
    if (!tx->suspended)
        fermata_fatal("fermata_resume() was called in a transaction that is not suspended");
    fermata_use_barriers(tx, tx->suspended);
    tx->suspended = NULL;
    fermata_trace_resume(tx);
}

static uint64_t start_prefix(struct fermata_thread *tx, uint64_t left)
{
    fermata_count(&tx->counters, FERMATA_COP_PREFIXES);
    /* A length that does not fit is never used, but must not spill into the generation. */
    uint64_t length = fermata_log_size(&tx->reads) % (1U << LENGTH_BITS);
    return ((uint64_t)tx->reads_generation << LENGTH_BITS | length) << LEFT_BITS | left;
}

uint64_t fermata_cop_start(void)
{
    struct fermata_thread *tx = fermata_self;

    fermata_note_unrepeatable(tx);
    /* A transaction that is about to sleep must read all that its search depends on. */
    if (tx->backend == &fermata_serial || tx->struggle.watching)
        return 0;
    if (unlikely(tx->rehearsal))
        return 0; /* nothing keeps memory allocated for its prefixes */
    return start_prefix(tx, PREFIXES);
}

static void forget_reads(struct fermata_thread *tx, size_t offset)
{
    if (tx->backend->forget_reads)
        tx->backend->forget_reads(tx, offset);
    fermata_log_truncate(&tx->reads, offset);
}

uint64_t fermata_cop_failed(uint64_t state)
{
    struct fermata_thread *tx = fermata_self;
    uint64_t left = state % (1U << LEFT_BITS) - 1;

    fermata_count(&tx->counters, FERMATA_COP_FAILED_VERIFICATIONS);
    /* If entries have moved, the length no longer marks the verification's. Keeping them is safe.
     */
    if (state >> (LEFT_BITS + LENGTH_BITS) == tx->reads_generation &&
        fermata_log_size(&tx->reads) < 1U << LENGTH_BITS)
        forget_reads(tx, (state >> LEFT_BITS) % (1U << LENGTH_BITS));
    if (left > 0)
        return start_prefix(tx, left);
    fermata_count(&tx->counters, FERMATA_COP_FALLBACKS);
    return 0;
}
