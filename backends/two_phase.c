#include "backends/two_phase.h"

#include "backends/horizon.h"
#include "runtime/conflict.h"
#include "runtime/pages.h"
#include "runtime/redo_log.h"
#include "runtime/rollback.h"
#include "runtime/shortage.h"

#define MARKS_SIZE ((size_t)FERMATA_MOST_SEATS * FERMATA_ORECS)

_Atomic uint8_t *fermata_marks;

static NOINLINE void read_lock_slowly(struct fermata_thread *tx, const void *address)
{
    for (unsigned tries = 1; !fermata_try_read_lock(tx, address); tries++) {
        if (fermata_log_is_full(&tx->reads))
            (void)fermata_grow_or_give_up(tx, &tx->reads, sizeof(fermata_orec_index));
        fermata_resolve_stripe(tx, address, FERMATA_ABORT_READ_CONFLICT, tries,
                               fermata_horizon_advance);
    }
}

static void read_lock(struct fermata_thread *tx, const void *address, size_t size)
{
    const char *end = (const char *)address + size;

    if (fermata_is_own_stack(tx, address))
        return;
    for (const char *stripe = fermata_stripe_of(address); stripe < end; stripe += FERMATA_STRIPE)
        if (unlikely(!fermata_try_read_lock(tx, stripe)))
            read_lock_slowly(tx, stripe);
}

/* No new reader gets past the orec, so this needs no limit on its tries. */
static void await_readers(struct fermata_thread *tx, fermata_orec_index orec)
{
    for (unsigned i = 0, open = fermata_open_seats(); i < open; i++) {
        _Atomic uint8_t *mark = &fermata_marks[(size_t)i * FERMATA_ORECS + orec];

        /* Pairs with the fence in fermata_try_read_lock(), and with the release of the mark. */
        while (&fermata_seats[i] != tx->seat &&
               unlikely(atomic_load_explicit(mark, memory_order_seq_cst)))
            fermata_contend(
                tx,
                &(struct fermata_obstacle){&fermata_seats[i], (const void *)mark, sizeof *mark, 1},
                FERMATA_ABORT_WRITE_CONFLICT);
    }
}

void fermata_write_lock(struct fermata_thread *tx, const void *address, size_t size)
{
    const char *end = (const char *)address + size;

    if (fermata_is_own_stack(tx, address))
        return;
    for (const char *stripe = fermata_stripe_of(address); stripe < end; stripe += FERMATA_STRIPE) {
        size_t locked = fermata_log_size(&tx->locks);

        if (unlikely(!fermata_try_lock_stripe(tx, stripe)))
            fermata_lock_stripe(tx, stripe, fermata_horizon_advance);
        if (fermata_log_size(&tx->locks) != locked && !fermata_is_solo(tx))
            await_readers(tx, fermata_orec_of(stripe));
    }
}

void fermata_two_phase_read(struct fermata_thread *tx, void *buffer, const void *address,
                            size_t size)
{
    read_lock(tx, address, size);
    fermata_load_shared(buffer, address, size);
    fermata_redo_overlay(tx, buffer, address, size);
}

void fermata_release_read_locks(struct fermata_thread *tx, size_t offset)
{
    const fermata_orec_index *end = fermata_log_end(&tx->reads);
    _Atomic uint8_t *marks = fermata_own_mark(tx, 0);

    for (const fermata_orec_index *orec = fermata_log_at(&tx->reads, offset); orec != end; orec++)
        atomic_store_explicit(&marks[*orec], 0, memory_order_release);
    fermata_log_truncate(&tx->reads, offset);
}

void fermata_two_phase_finish(struct fermata_thread *tx)
{
    fermata_redo_write_back(tx);
    fermata_release_read_locks(tx, 0);
    fermata_horizon_release(tx);
}

bool fermata_two_phase_go_serial(struct fermata_thread *tx)
{
    fermata_redo_write_back(tx);
    fermata_release_read_locks(tx, 0);
    fermata_unlock_stripes(tx, FERMATA_ANY_VERSION);
    return true;
}

bool fermata_two_phase_prepare(void)
{
    if (!fermata_marks)
        fermata_marks = fermata_map_pages(MARKS_SIZE);
    return fermata_marks && fermata_orecs_prepare();
}

void fermata_two_phase_after_fork(void)
{
    fermata_orecs_reset();
    fermata_zero_pages((void *)fermata_marks, MARKS_SIZE);
}
