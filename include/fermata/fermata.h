/*
 * Fermata's own calls, beyond the ABI of <fermata/itm.h>: the choice of backend and contention
 * manager, the counters, and (from <fermata/explicit.h>) transactions without -fgnu-tm.
 *
 * Any thread may make any call at any time, unless its comment says otherwise. Names are matched as
 * in the environment: without regard to case or surrounding blanks, and with `_` and `-` alike.
 * Returned strings are constants.
 */
#ifndef FERMATA_FERMATA_H
#define FERMATA_FERMATA_H

#include <fermata/attributes.h>
#include <fermata/explicit.h>

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Zero or above means that the call took effect. */
enum fermata_status {
    FERMATA_OK = 0,
    FERMATA_MANAGER_UNUSED = 1, /* the manager is set, but the current backend has no use for one */
    FERMATA_USING_FALLBACK = 2, /* the backend is set, but this CPU can run only its fallback */
    FERMATA_UNKNOWN_NAME = -1,
    FERMATA_INSIDE_TRANSACTION = -2,
    FERMATA_NO_MEMORY = -3,
    FERMATA_REFUSED = -4, /* these two are for <fermata/validate.h> */
    FERMATA_BAD_LOCATION = -5,
};

/* A sentence for a message, without a full stop. */
FERMATA_PURE const char *fermata_status_text(enum fermata_status status);

/* The names, from index 0, which is the default. Null past the last. */
FERMATA_PURE const char *fermata_backend_name(unsigned index);
FERMATA_PURE const char *fermata_manager_name(unsigned index);

/* A description in one line, or null for an unknown name. */
FERMATA_PURE const char *fermata_backend_summary(const char *name);
FERMATA_PURE const char *fermata_manager_summary(const char *name);

/* Whether the contention manager has a say on this backend. False for an unknown name. */
FERMATA_PURE bool fermata_backend_uses_manager(const char *name);

/*
 * Whether a transaction's writes stay in a redo log until it commits, so that its own
 * transaction_pure calls do not see them. False for an unknown name.
 */
FERMATA_PURE bool fermata_backend_buffers_writes(const char *name);

/* False for an unknown name, and for `htm` where RTM is missing or always aborts. */
FERMATA_PURE bool fermata_backend_is_supported(const char *name);

/* What was last chosen, in the environment or below. The backend may be "auto". */
FERMATA_PURE const char *fermata_get_backend(void);
FERMATA_PURE const char *fermata_get_manager(void);

/* The backend that transactions run on at this moment, which is never "auto". */
FERMATA_PURE const char *fermata_running_backend(void);

/*
 * Waits for the running transactions to end, holding back new ones, and moves the process to this
 * backend. Not inside a transaction; a commit action may call it.
 */
FERMATA_PURE enum fermata_status fermata_set_backend(const char *name);

/* Decides conflicts from now on, also those of running transactions. Not inside a transaction. */
FERMATA_PURE enum fermata_status fermata_set_manager(const char *name);

/*
 * The counters' names, from index 0. Null past the last. They are the keys of the FERMATA_STATS
 * file, such as "commits" and "aborts.validation". Later releases may add names, at any index.
 */
FERMATA_PURE const char *fermata_counter_name(unsigned index);

/* Sums a counter over all threads, ended ones too, since the last reset. */
FERMATA_PURE enum fermata_status fermata_read_counter(const char *name, double *value);

/* Sets all counters to zero, also for the FERMATA_STATS file. */
FERMATA_PURE void fermata_reset_counters(void);

/*
 * Turns on or off the counters that measure time: those ending in "_ns", and "wasted_work_share".
 * They start off, unless FERMATA_STATS is set, since they read the clock twice in each attempt.
 */
FERMATA_PURE void fermata_time_transactions(bool on);

/*
 * Declares that the current outermost transaction privatizes nothing: no thread will access memory
 * outside a transaction, or pass it to free() outside one, on the strength of this one having
 * committed. Its commit then does not wait for older transactions, and what it frees is released
 * once they have ended. One that has added a user action waits regardless.
 *
 * FERMATA_PRIVATIZATION=off declares this of every transaction. Outside one the call does nothing.
 */
FERMATA_PURE void fermata_never_privatizes(void);

#ifdef __cplusplus
}
#endif

#endif
