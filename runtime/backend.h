/*
 * The interface between the transaction life cycle and an algorithm.
 *
 * A speculative backend supplies conflict detection and versioning, and nothing else. The runtime
 * seats its transactions (seat.h), nests them, rolls their logs back, settles conflicts, waits for
 * privatization, frees memory and runs user actions. A backend that cannot go on calls
 * fermata_abort(), which comes back through `rollback`.
 */
#ifndef FERMATA_RUNTIME_BACKEND_H
#define FERMATA_RUNTIME_BACKEND_H

#include "runtime/compiler.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct fermata_thread;

/*
 * Which inline path the typed barriers take. Whatever that cannot handle goes to the backend, which
 * can handle everything. The barriers rely on this order.
 */
enum fermata_access {
    FERMATA_ACCESS_DIRECT,      /* plain loads and stores */
    FERMATA_ACCESS_LOGGED,      /* plain loads, and stores with an undo entry */
    FERMATA_ACCESS_BACKEND,     /* none */
    FERMATA_ACCESS_INTERRUPTED, /* none, and another thread wants attention; see conflict.h */
    FERMATA_ACCESS_CHECKED,     /* the loads of backends/ownership.h */
    FERMATA_ACCESS_EAGER,       /* its loads, and its stores in place */
};

/* A transaction may change to another of these that has the same name, to change its barriers. */
struct fermata_backend {
    const char *name;
    const char *summary; /* one line, for users */
    enum fermata_access access;

    /* Copies transactional memory into a private buffer. The bytes fit every earlier read. */
    void (*read)(struct fermata_thread *tx, void *buffer, const void *address, size_t size);

    /* Copies a private buffer into transactional memory. */
    void (*write)(struct fermata_thread *tx, void *address, const void *buffer, size_t size);

    /* The same for 1, 2, 4 or 8 aligned bytes. pieces.h makes either pair from the other. */
    uint64_t (*read_word)(struct fermata_thread *tx, const void *address, size_t size);
    void (*write_word)(struct fermata_thread *tx, void *address, uint64_t value, size_t size);

    /* Optional. Announces a write to bytes that the transaction is about to read. */
    void (*will_write)(struct fermata_thread *tx, const void *address, size_t size);

    /* Locks bytes now, for a backend whose writes, and so `will_write`, would lock only later. */
    void (*reserve)(struct fermata_thread *tx, const void *address, size_t size);

    /*
     * Whether nobody has locked or changed what the attempt has read. It may say no without cause.
     * Null if that always holds.
     */
    bool (*reads_are_current)(const struct fermata_thread *tx);

    /* Optional. The entries of `tx->reads` from this offset on are about to be dropped. */
    void (*forget_reads)(struct fermata_thread *tx, size_t offset);

    /*
     * Whether transactions run side by side. Otherwise each one takes the global lock and runs with
     * the barriers of serial.h, and only `elide` and `begin` are used.
     */
    bool speculative;
    bool buffers_writes; /* in redo_log.h */
    bool uses_manager;   /* it calls fermata_contend() */
    bool visible_reads;  /* so that a stalled transaction's reads cannot go stale */

    /*
     * For the profiler. Addresses with the same record conflict, and with the flag all do. With
     * neither, only the same bytes conflict.
     */
    uint32_t (*record_of)(const void *address);
    bool conflicts_with_any_write;

    /*
     * Optional. Returns true, having set `tx->end_elision`, if the transaction need not take the
     * global lock: the hardware will undo it should anyone else do so.
     */
    bool (*elide)(struct fermata_thread *tx);

    /*
     * Starts an attempt, which has a running seat or else the global lock. Optional with a seat,
     * whose horizon is the default snapshot.
     */
    void (*begin)(struct fermata_thread *tx);

    /*
     * Commits or aborts an attempt that has set `wrote` or `deferred`. One that wrote, or that may
     * have seen a recent commit, leaves its seat `unsettled`, which makes the runtime wait for
     * privatization.
     */
    void (*commit)(struct fermata_thread *tx);

    /* Releases what the attempt holds. The undo log has been replayed, and the redo log emptied. */
    void (*rollback)(struct fermata_thread *tx);

    /*
     * No other transaction runs or can start. If the attempt is still valid, leaves its writes in
     * memory, releases what it holds and returns true. Its seat keeps running.
     */
    bool (*go_serial)(struct fermata_thread *tx);

    /* Optional. Whether this machine has what the backend is meant for. It runs even if not. */
    bool (*is_supported)(void);

    /* Optional. Called each time before the backend is chosen. False if memory has run out. */
    bool (*prepare)(void);

    /* Optional. In the child of fork(), forgets what the parent's other threads still held. */
    void (*after_fork)(void);
};

/* Changed only by a thread that holds the global lock while no transaction runs. */
extern INTERNAL const struct fermata_backend *_Atomic fermata_current_backend;

/* What the user asked for: the current backend's name, or "auto". */
extern INTERNAL const char *_Atomic fermata_chosen_backend;

#endif
