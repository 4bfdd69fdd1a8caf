/* Who gets a seat, and how many seats are open. */
#ifndef FERMATA_RUNTIME_ADMISSION_H
#define FERMATA_RUNTIME_ADMISSION_H

#include "runtime/global_lock.h"
#include "runtime/seat.h"
#include "runtime/solo.h"

/* The exchange pairs with the fences in fermata_seat_fence() and fermata_seats_quiesce(). */
ALWAYS_INLINE bool fermata_seat_try(struct fermata_thread *tx, struct fermata_seat *seat,
                                    uint64_t state)
{
    if (fermata_phase(state) != FERMATA_SEAT_IDLE ||
        !fermata_replace(tx, &seat->state.value, state, state | FERMATA_SEAT_RUNNING))
        return false;
    seat->own_state = state | FERMATA_SEAT_RUNNING;
    fermata_seat_occupy(tx, seat);
    return true;
}

void fermata_seat_find(struct fermata_thread *tx);
void fermata_seat_queue_for_lock(struct fermata_thread *tx);

/* Returns with a running seat, and with no serial transaction in progress until it stops. */
ALWAYS_INLINE void fermata_seat_take(struct fermata_thread *tx)
{
    struct fermata_seat *seat = tx->usual_seat;

    if (unlikely(atomic_load_explicit(&fermata_seating.reserved, memory_order_relaxed) ||
                 !fermata_seat_try(tx, seat, fermata_signal_load(&seat->state))))
        fermata_seat_find(tx);
    if (unlikely(fermata_lock_is_held()))
        fermata_seat_queue_for_lock(tx);
}

/* Now and then closes the last seat, if it is unused or beyond the number of cores. */
void fermata_admission_upkeep(uint64_t now);

/* In the child of fork(), frees every seat but `own`, which may be null. */
void fermata_admission_after_fork(const struct fermata_seat *own);

/* Opens the first seat, which never closes. */
void fermata_admission_start(void);

#endif
