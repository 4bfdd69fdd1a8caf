#include "backends/ownership.h"

#include "runtime/conflict.h"
#include "runtime/redo_log.h"
#include "runtime/rollback.h"
#include "runtime/shortage.h"

struct fermata_obstacle fermata_owner_as_obstacle(fermata_orec_index orec, uint64_t state)
{
    return (struct fermata_obstacle){&fermata_seats[state & ~FERMATA_OWNED],
                                     (const void *)&fermata_orecs[orec], sizeof state, state};
}

NOINLINE void fermata_resolve_stripe(struct fermata_thread *tx, const void *address,
                                     enum fermata_counter cause, unsigned tries,
                                     fermata_extend_function *extend)
{
    fermata_orec_index orec = fermata_orec_of(address);
    uint64_t state = atomic_load_explicit(&fermata_orecs[orec], memory_order_acquire);

    if (tries > FERMATA_MOST_TRIES)
        fermata_abort(tx, cause);
    if (state & FERMATA_OWNED) {
        struct fermata_obstacle owner = fermata_owner_as_obstacle(orec, state);

        fermata_contend(tx, &owner, cause);
    } else if (state > tx->snapshot) {
        extend(tx, state);
    }
}

void fermata_read_stripes(struct fermata_thread *tx, void *buffer, const void *address, size_t size,
                          fermata_extend_function *extend)
{
    const char *end = (const char *)address + size;

    fermata_load_shared(buffer, address, size);
    if (fermata_is_own_stack(tx, address))
        return;
    for (const char *stripe = fermata_stripe_of(address); stripe < end; stripe += FERMATA_STRIPE) {
        for (unsigned tries = 1; unlikely(!fermata_accept_stripe(tx, stripe)); tries++) {
            if (fermata_log_is_full(&tx->reads))
                fermata_read_set_make_room(tx);
            fermata_resolve_stripe(tx, stripe, FERMATA_ABORT_READ_CONFLICT, tries, extend);
            /* The snapshot may have moved. Earlier stripes were validated, later ones not. */
            const char *from = stripe < (const char *)address ? address : stripe;
            fermata_load_shared((char *)buffer + (from - (const char *)address), from,
                                (size_t)(end - from));
        }
    }
}

void fermata_lock_stripe(struct fermata_thread *tx, const void *address,
                         fermata_extend_function *extend)
{
    for (unsigned tries = 1; unlikely(!fermata_try_lock_stripe(tx, address)); tries++) {
        if (fermata_log_is_full(&tx->locks))
            (void)fermata_grow_or_give_up(tx, &tx->locks, sizeof(fermata_orec_index));
        fermata_resolve_stripe(tx, address, FERMATA_ABORT_WRITE_CONFLICT, tries, extend);
    }
}

void fermata_lock_stripes(struct fermata_thread *tx, const void *address, size_t size,
                          fermata_extend_function *extend)
{
    const char *end = (const char *)address + size;

    if (fermata_is_own_stack(tx, address))
        return;
    for (const char *stripe = fermata_stripe_of(address); stripe < end; stripe += FERMATA_STRIPE)
        if (unlikely(!fermata_try_lock_stripe(tx, stripe)))
            fermata_lock_stripe(tx, stripe, extend);
}

bool fermata_reads_are_valid(const struct fermata_thread *tx)
{
    const fermata_orec_index *end = fermata_log_end(&tx->reads);
    uint64_t snapshot = tx->snapshot;
    uint64_t mine = tx->owner_word;

    for (const fermata_orec_index *orec = fermata_log_begin(&tx->reads); orec != end; orec++) {
        uint64_t state = atomic_load_explicit(&fermata_orecs[*orec], memory_order_seq_cst);

        /* A stripe is locked only while at or below the snapshot, so one of our own is valid. */
        if (unlikely(state > snapshot) && state != mine)
            return false;
    }
    return true;
}

bool fermata_validate_and_unlock(struct fermata_thread *tx)
{
    if (!fermata_reads_are_valid(tx))
        return false;
    fermata_redo_write_back(tx);
    fermata_unlock_stripes(tx, FERMATA_ANY_VERSION);
    return true;
}
