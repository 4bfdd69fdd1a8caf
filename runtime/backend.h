/*
 * The interface between the transaction life cycle and an algorithm.
 *
 * A speculative backend supplies conflict detection and versioning, and nothing else. The runtime
 * seats its transactions (seat.h), nests them, replays the undo log, backs off, waits for
 * privatization, frees memory and runs user actions. A backend that meets a conflict calls
 * fermata_abort(), which comes back through `rollback`.
 */
#ifndef FERMATA_RUNTIME_BACKEND_H
#define FERMATA_RUNTIME_BACKEND_H

#include "runtime/compiler.h"

#include <stdbool.h>
#include <stddef.h>

struct fermata_thread;

/* Which inline path the typed barriers take. Whatever that cannot handle goes to the backend. */
enum fermata_access {
    FERMATA_ACCESS_DIRECT,  /* plain loads and stores */
    FERMATA_ACCESS_LOGGED,  /* plain loads, and stores with an undo entry */
    FERMATA_ACCESS_EAGER,   /* backends/eager.h */
    FERMATA_ACCESS_BACKEND, /* none */
};

struct fermata_backend {
    const char *name;
    enum fermata_access access;

    /* Copies transactional memory into a private buffer. The bytes fit every earlier read. */
    void (*read)(struct fermata_thread *tx, void *buffer, const void *address, size_t size);

    /* Copies a private buffer into transactional memory. */
    void (*write)(struct fermata_thread *tx, void *address, const void *buffer, size_t size);

    /* Optional. Announces a write to bytes that the transaction is about to read. */
    void (*will_write)(struct fermata_thread *tx, const void *address, size_t size);

    /*
     * Whether transactions run side by side. Otherwise each one takes the global lock and runs with
     * the barriers of serial.h, and only `begin` is used.
     */
    bool speculative;

    /*
     * Starts an attempt, which has a running seat or else the global lock. Optional with a seat,
     * whose horizon is the default snapshot.
     */
    void (*begin)(struct fermata_thread *tx);

    /*
     * Commits or aborts an attempt that has set `wrote`. One that wrote, or that may have seen a
     * recent commit, leaves its seat `unsettled`, which makes the runtime wait for privatization.
     */
    void (*commit)(struct fermata_thread *tx);

    /* Releases what the attempt holds. The undo log has been replayed. */
    void (*rollback)(struct fermata_thread *tx);

    /*
     * No other transaction runs or can start. If the attempt is still valid, leaves its writes in
     * memory, releases what it holds and returns true. Its seat keeps running.
     */
    bool (*go_serial)(struct fermata_thread *tx);

    /* Optional. Called once, before the process's first transaction on any backend. */
    void (*start)(void);

    /* Optional. In the child of fork(), forgets what the parent's other threads still held. */
    void (*after_fork)(void);
};

/* Changed only by a thread that holds the global lock while no transaction runs. */
extern INTERNAL const struct fermata_backend *_Atomic fermata_current_backend;

#endif
