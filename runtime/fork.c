#include "runtime/fork.h"

#include "runtime/admission.h"
#include "runtime/sleepers.h"
#include "runtime/solo.h"
#include "runtime/transaction.h"
#include "runtime/write_set.h"

/*
 * A transaction that calls fork() is irrevocable and so already alone, unless it hides the call in
 * a pure function. The child of that one may see other transactions half done, and should exec.
 */
void fermata_fork_begin(struct fermata_thread *tx)
{
    if (tx->depth > 0) {
        fermata_nest_deeper(tx);
    } else {
        tx->outermost.checkpoint.site = 0; /* it is none of the program's */
        (void)fermata_begin_slowly(tx, FERMATA_HAS_UNINSTRUMENTED | FERMATA_GOES_IRREVOCABLE);
    }
    fermata_profile_fork_begin();
}

void fermata_fork_reset(struct fermata_thread *tx)
{
    fermata_threads_after_fork();
    tx->struggle.attempt_began = 0; /* the child's counters start from nothing */
    if (fermata_wants_write_sets())
        fermata_sleepers_after_fork();
    fermata_profile_fork_reset();
    fermata_solo_after_fork(tx);
    fermata_admission_after_fork(tx->seat);
    fermata_lock_after_fork(tx, !tx->speculative);
}

/* It counts as a commit, wakes sleepers and meets validators only if a handler ran a block in it.
 */
void fermata_fork_end(struct fermata_thread *tx)
{
    fermata_profile_fork_end();
    if (tx->depth > 1)
        tx->depth--;
    else if (tx->struggle.has_nested)
        fermata_commit_slowly(tx);
    else
        fermata_end_transaction(tx);
}
