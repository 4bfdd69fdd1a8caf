#include "runtime/seat.h"

#include "runtime/cpu.h"

struct fermata_seat fermata_seats[FERMATA_MOST_SEATS];
struct fermata_seating fermata_seating;

static struct {
    ISOLATED _Atomic uint64_t count;
} rollbacks;

static uint64_t count_rollbacks(void)
{
    return atomic_load_explicit(&rollbacks.count, memory_order_seq_cst);
}

void fermata_seats_note_rollback(void)
{
    /* It takes three seats: the waiter's, this one, and that of whoever saw the writes. */
    atomic_thread_fence(memory_order_seq_cst); /* pairs with the opening of a seat */
    if (fermata_open_seats() > 2)
        atomic_fetch_add_explicit(&rollbacks.count, 1, memory_order_seq_cst);
}

void fermata_seat_fence(struct fermata_seat *seat)
{
    /* The misses on the seats then overlap with those that the fence waits for. */
    fermata_prefetch_for_write(&seat->state);
    for (unsigned i = 0, open = fermata_open_seats(); i < open; i++)
        if (&fermata_seats[i] != seat)
            __builtin_prefetch(&fermata_seats[i].state);
    /* Pairs with fermata_seat_try(), and with the fence after a horizon is raised. */
    atomic_thread_fence(memory_order_seq_cst);
}

uint64_t fermata_seat_stop(struct fermata_seat *seat)
{
    uint64_t highest = 0;

    seat->own_state += FERMATA_SEAT_STOPPED - FERMATA_SEAT_RUNNING;
    seat->unsettled = true;
    /* Before the seats, so that whoever saw an uncounted rollback's writes is noted below. */
    seat->noted_rollbacks = count_rollbacks();
    atomic_store_explicit(&seat->state.value, seat->own_state, memory_order_release);

    seat->noted_seats = fermata_open_seats();
    for (unsigned i = 0; i < seat->noted_seats; i++) {
        struct fermata_seat *other = &fermata_seats[i];

        if (other == seat) {
            seat->noted[i] = FERMATA_SEAT_IDLE;
            continue;
        }
        seat->noted[i] = fermata_signal_load(&other->state);
        uint64_t horizon = atomic_load_explicit(&other->horizon, memory_order_seq_cst);
        if (horizon > highest)
            highest = horizon;
    }
    return highest;
}

void fermata_seat_announce_stop(struct fermata_seat *seat)
{
    fermata_signal_changed(&seat->state,
                           seat->own_state - FERMATA_SEAT_STOPPED + FERMATA_SEAT_RUNNING);
}

static void await_occupant(struct fermata_seat *seat, uint64_t state)
{
    struct fermata_thread *occupant = fermata_occupant(seat);

    /* One that has only just sat down may not have said who it is. That costs only time. */
    if (occupant)
        fermata_signal_await_thread(&seat->state, state, &occupant->cpu_clock);
    else
        fermata_signal_await(&seat->state, state);
}

void fermata_seat_settle(struct fermata_seat *seat)
{
    if (!fermata_seat_is_stopped(seat)) {
        fermata_seat_fence(seat);
        (void)fermata_seat_stop(seat);
        fermata_seat_announce_stop(seat);
    }
    for (unsigned i = 0; i < seat->noted_seats; i++)
        if (fermata_phase(seat->noted[i]) == FERMATA_SEAT_RUNNING)
            await_occupant(&fermata_seats[i], seat->noted[i]);
    if (unlikely(count_rollbacks() != seat->noted_rollbacks))
        fermata_seats_quiesce(seat);
    seat->unsettled = false;
}

void fermata_seat_outwait(struct fermata_seat *seat)
{
    uint64_t state = fermata_signal_load(&seat->state);

    if (fermata_phase(state) == FERMATA_SEAT_RUNNING)
        await_occupant(seat, state);
}

void fermata_seats_quiesce(const struct fermata_seat *own)
{
    atomic_thread_fence(memory_order_seq_cst); /* pairs with fermata_seat_try() */
    for (unsigned i = 0, open = fermata_open_seats(); i < open; i++)
        if (&fermata_seats[i] != own)
            fermata_seat_outwait(&fermata_seats[i]);
}

bool fermata_seats_any_stopped(void)
{
    for (unsigned i = 0, open = fermata_open_seats(); i < open; i++)
        if (fermata_phase(fermata_signal_load(&fermata_seats[i].state)) == FERMATA_SEAT_STOPPED)
            return true;
    return false;
}
