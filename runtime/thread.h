/*
 * The descriptor of a thread and of the transaction that it is running.
 *
 * Descriptors are reused but never freed, so any thread may read another's atomic fields at any
 * time.
 */
#ifndef FERMATA_RUNTIME_THREAD_H
#define FERMATA_RUNTIME_THREAD_H

#include "runtime/backend.h"
#include "runtime/checkpoint.h"
#include "runtime/counters.h"
#include "runtime/guest.h"
#include "runtime/lobby.h"
#include "runtime/log.h"
#include "runtime/profile/state.h"
#include "runtime/ranges.h"
#include "runtime/report.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

/* A transaction that can roll back by itself, and how long each log was when it began. */
struct fermata_frame {
    struct fermata_checkpoint checkpoint;
    uint32_t properties;
    uint32_t depth;
    uint64_t id; /* 0 until someone asks */
    unsigned uncaught_exceptions;
    uintptr_t outer_stack_top; /* of a nested one; the enclosing frame may be on another stack */
    size_t undo, undo_bytes, redo, redo_saves, blocks, actions, updates, undone_publications;
};

/* See redo_log.h. */
struct fermata_redo {
    uint64_t filter;
    unsigned shift;        /* turns a hash into the number of a bucket */
    bool has_fresh_blocks; /* or guest stacks */
    bool has_guest_stacks;
    struct fermata_log entries;
    struct fermata_log buckets; /* always empty: its capacity is the table */
    struct fermata_log saves;
};

/* What a transaction keeps from one attempt to the next. */
struct fermata_struggle {
    unsigned losses;          /* conflicts in a row */
    unsigned retries;         /* voluntary restarts in a row */
    uint64_t birth;           /* the time of its first attempt or first stall; 0 until it matters */
    uint64_t karma;           /* of the attempts that are over */
    uint64_t attempt_began;   /* in ticks; 0 unless it is being timed */
    uint64_t waiting_since;   /* its first fermata_retry_for(), or 0 */
    bool short_of_memory;     /* see shortage.h */
    bool watching, has_slept; /* see retry.h */
    bool has_nested;          /* exact only if it is irrevocable; see fork.c */
};

/* A thread's entry in one chain of sleepers.h. */
struct fermata_sleeper {
    struct fermata_sleeper *_Atomic next;
    struct fermata_sleeper *_Atomic *link; /* what points here; null once it is taken out */
    struct fermata_thread *thread;
    uintptr_t word;
};

/* What a transaction waits for; see retry.h. */
struct fermata_watch {
    struct fermata_log reads; /* struct fermata_range */
    struct fermata_log nodes; /* struct fermata_sleeper */
    struct fermata_sleeper presence;
    uint64_t deadline;
    _Atomic uint32_t woken;
    bool in_table;
};

/* See commute.h. */
struct fermata_updates {
    struct fermata_log entries, operands;
    struct fermata_log operand_copy; /* see scratch.h */
    size_t settled;                  /* no entry before this offset is pending */
    struct fermata_range hull;       /* of the entries, unless there are none */
    bool queueing;                   /* for their locations, at commit */
};

/* How often something has happened lately; see backends/contention/adaptive.c. */
struct fermata_pressure {
    uint64_t commits; /* the thread's count when it last did */
    unsigned level;
};

struct fermata_thread {
    /* What the barriers read. */
    _Atomic enum fermata_access access; /* other threads may interrupt */
    uint32_t depth;                     /* of nesting; 0 outside a transaction */
    uint64_t snapshot;   /* the backend's notion of the time that the reads belong to */
    uint64_t owner_word; /* what the backend writes into the metadata that it locks */
    uintptr_t stack_top; /* memory below this dies with the innermost frame */
    struct fermata_log reads;
    struct fermata_log locks;
    struct fermata_log undo;
    const struct fermata_backend *backend;
    bool wrote;    /* set by the backend once the transaction may have changed shared memory */
    bool deferred; /* or once it has anything else to do at commit than to forget its reads */
    bool quick;    /* uninstrumented under a lease, with nothing for its commit to do */
    bool tapped;   /* see tap.h */
    atomic_bool solo, in_solo_step; /* see solo.h */

    ISOLATED struct fermata_frame outermost;

    /* What other threads read. */
    ISOLATED _Atomic uint32_t lease;
    atomic_bool using_lease;
    atomic_bool displaced; /* its lease was revoked while it was busy */
    uint64_t upkeep_due;   /* a commit count */
    struct fermata_counters counters;

    /* The transaction. */
    ISOLATED bool speculative; /* false while it holds the global lock */
    bool revocable;            /* the outermost frame can roll back */
    bool rolling_back;
    bool never_privatizes;
    bool owes_wait; /* it has undone writes, which may lead others to what it is about to free */
    size_t undone_publications;                     /* rollbacks of writes that others could see */
    uint32_t reads_generation;                      /* changes when entries of `reads` move */
    const struct fermata_backend *suspended;        /* the barriers to resume with, or null */
    void (*end_elision)(struct fermata_thread *tx); /* null unless the global lock is elided */
    struct fermata_guest *guest;                    /* usually null */
    const struct fermata_backend *observed; /* the barriers that the guest stands in for, or null */
    struct fermata_rehearsal *rehearsal;    /* null unless it is one; see rehearsal.h */
    struct fermata_struggle struggle;
    struct fermata_profile_state profile;
    struct fermata_seat *seat; /* held now, or null */
    struct fermata_seat *opponent;
    uintptr_t stack_floor;         /* the lowest stack_top so far */
    struct fermata_log nested;     /* struct fermata_frame */
    struct fermata_log undo_bytes; /* old contents too long for an undo entry */
    struct fermata_redo redo;
    struct fermata_log blocks;
    struct fermata_log actions;
    struct fermata_log exceptions;
    unsigned *uncaught_exceptions; /* the C++ runtime's count, or null */
    struct fermata_watch watch;
    struct fermata_updates updates;
    struct fermata_log ranges; /* what the commit is about to lock, or has written */
    struct fermata_log copy;   /* see scratch.h */
    const void *violation;     /* whose validator refused the last transaction */
    bool undone;               /* a frame that FERMATA_REPORTS has just been cancelled */

    /* The thread. */
    struct fermata_seat *usual_seat;
    struct fermata_log retired;
    size_t retired_bytes;
    struct fermata_log ripening, witnesses; /* see privatization.h */
    unsigned ripening_rounds;               /* still to begin */
    uint64_t random;
    struct fermata_clone_cache *clones;
    struct fermata_ticket ticket;
    struct {
        uint64_t word;     /* the lock word while this thread holds the lock or a lease, or 0 */
        uint64_t released; /* the lock word as this thread last left it */
        unsigned streak;   /* acquisitions with no other thread's between them */
        unsigned haste;    /* contended acquisitions left before it waits for a gap again */
        uint64_t patience; /* how long it last let a busy lessee go on */
    } lock;
    struct {
        uint64_t first, current; /* signatures of transactions */
        unsigned watched, repeats, reads;
    } polling;
    struct {
        uint64_t time, commits;
    } last_upkeep;
    uint64_t logs_shrunk, keep_logs_until; /* times */
    struct {
        uintptr_t start;
        size_t size;
        bool looked_up;
    } stack;
    struct {
        unsigned skips, next_skips; /* transactions that go straight to the lock */
    } htm;
    struct {
        struct fermata_pressure stalls, aborts;
    } adaptive;
    uint64_t absence; /* nanoseconds that the next upkeep stays away for; see manager.h */
    uint64_t loan;    /* see backends/contention/eruption.c */
    _Atomic clockid_t cpu_clock;
    int number;
    struct fermata_thread *older; /* in the list of all descriptors */
    struct fermata_thread *next_unused;
};

/* What fermata_self is before a thread's first transaction, so that fast paths test no pointer. */
extern INTERNAL struct fermata_thread fermata_no_thread;

extern INTERNAL _Thread_local struct fermata_thread *fermata_self
    __attribute__((tls_model("initial-exec")));

void fermata_threads_start(void);

/* Gives the calling thread a descriptor, which it keeps until it ends or detaches. */
struct fermata_thread *fermata_thread_attach(void);
void fermata_thread_detach(struct fermata_thread *tx);

/* The newest descriptor, in use or not. `older` leads to the others. */
struct fermata_thread *fermata_first_thread(void);

bool fermata_has_oversized_logs(struct fermata_thread *tx);
void fermata_free_oversized_logs(struct fermata_thread *tx);

void fermata_threads_after_fork(void);

ALWAYS_INLINE enum fermata_access fermata_access_of(struct fermata_thread *tx)
{
    return atomic_load_explicit(&tx->access, memory_order_relaxed);
}

ALWAYS_INLINE void fermata_refuse_if_suspended(const struct fermata_thread *tx, const char *what)
{
    if (unlikely(tx->suspended))
        fermata_fatal("%s while the transaction was suspended; call fermata_resume() first", what);
}

/* Comes before any effect that a guest could not record, and before a look at `tx->backend`. */
ALWAYS_INLINE void fermata_note_unrepeatable(const struct fermata_thread *tx)
{
    if (unlikely(tx->observed))
        tx->guest->unrepeatable();
}

/* Makes the end of the current transaction call fermata_upkeep(). */
ALWAYS_INLINE void fermata_request_upkeep(struct fermata_thread *tx)
{
    tx->upkeep_due = 0;
}

#endif
