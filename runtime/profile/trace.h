/*
 * Traces: which bytes an attempt read and wrote, when, and from which instruction.
 *
 * A traced attempt keeps itself interrupted (conflict.h), so each barrier leaves its inline path
 * and is handed the tracer, which notes the access and passes it on. No backend knows of this, and
 * an attempt that is not traced pays nothing.
 *
 * Each seat has a ring of its occupants' accesses, which the loser of a conflict searches.
 */
#ifndef FERMATA_RUNTIME_PROFILE_TRACE_H
#define FERMATA_RUNTIME_PROFILE_TRACE_H

#include "runtime/profile/sites.h"
#include "runtime/seat.h"

enum {
    FERMATA_LONGEST_TRACE = 1 << 14, /* accesses to words; the rest of an attempt is not traced */
    FERMATA_TRACE_RING = 2 * FERMATA_LONGEST_TRACE,
    FERMATA_TRACE_HASH_BITS = 14,
};

/* An access to some bytes of one aligned 8-byte word. With no bytes, the end of an attempt. */
struct fermata_touch {
    uintptr_t word, pc;
    uint64_t ticks;
    uint16_t site;
    uint8_t bytes; /* a bit for each */
    bool writes;
};

struct fermata_trace {
    /* For any thread. */
    ISOLATED _Atomic uint64_t head; /* touches so far */
    ISOLATED _Atomic uint64_t ring[FERMATA_TRACE_RING][sizeof(struct fermata_touch) / 8];

    /* For the seat's occupant. */
    uint64_t first; /* the position of the attempt's first touch */
    uint64_t began; /* in ticks */
    unsigned site, accesses;
    struct {
        uintptr_t start, end; /* equal if no barrier is in progress */
    } pending;
    struct fermata_shape shape;
    struct {
        unsigned reads, chased;
        uintptr_t pc;
        uintptr_t pointers[4]; /* the latest values that may be such */
    } run;
    uint32_t seen[1 << FERMATA_TRACE_HASH_BITS]; /* recent positions, to leave out repeats */
    struct {
        uint16_t buckets[1 << FERMATA_TRACE_HASH_BITS], next[FERMATA_LONGEST_TRACE];
    } index; /* for blame.c */
};

/* The barriers that fermata_attend() hands out. */
extern INTERNAL const struct fermata_backend fermata_tracer;

/* Sets `tx->profile.trace`, unless memory has run out. */
void fermata_trace_begin(struct fermata_thread *tx);

/* Clears it, while the seat is still held. The attempt's touches stay in the ring. */
void fermata_trace_end(struct fermata_thread *tx);

/* A traced attempt is about to call its backend's `will_write`, and then to read. */
void fermata_trace_will_write(struct fermata_thread *tx, const void *address, size_t size,
                              const void *caller);

/* Whether tracing took a good part of an attempt that has lasted this long. */
bool fermata_trace_has_slowed(const struct fermata_trace *trace, uint64_t ticks);

/* Null if no attempt has been traced there. */
struct fermata_trace *fermata_trace_of_seat(unsigned seat);

/* For a position below the head. False if it has been overwritten. */
bool fermata_trace_read(struct fermata_trace *trace, uint64_t position,
                        struct fermata_touch *touch);

void fermata_traces_reset(void);

/* Call after giving a running transaction its barriers back. */
ALWAYS_INLINE void fermata_trace_resume(struct fermata_thread *tx)
{
    if (unlikely(tx->profile.trace))
        atomic_store_explicit(&tx->access, FERMATA_ACCESS_INTERRUPTED, memory_order_relaxed);
}

#endif
