#include "runtime/shortage.h"

#include "runtime/rollback.h"
#include "runtime/transaction.h"

void fermata_give_up_logging(struct fermata_thread *tx)
{
    if (tx->suspended || tx->rolling_back)
        fermata_fatal("out of memory: cannot grow a log while the transaction is %s",
                      tx->suspended ? "suspended" : "rolling back");
    tx->struggle.short_of_memory = true;
    tx->quick = false;
    /* It cannot turn irrevocable where it stands: a backend is in the middle of a barrier. */
    if (tx->speculative)
        fermata_abort(tx, FERMATA_ABORT_IRREVOCABLE);
    fermata_become_irrevocable(tx);
}

bool fermata_grow_or_give_up(struct fermata_thread *tx, struct fermata_log *log, size_t size)
{
    if (fermata_log_try_grow(log, size))
        return true;
    fermata_give_up_logging(tx);
    return false;
}

void fermata_blame_shortage(const struct fermata_thread *tx, const char *what)
{
    if (tx->struggle.short_of_memory)
        fermata_fatal("out of memory: %s in a transaction that turned irrevocable because its log "
                      "could not grow",
                      what);
}
