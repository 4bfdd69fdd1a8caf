#include "runtime/admission.h"

#include "runtime/machine.h"
#include "runtime/profile/profile.h"

/* How long the head of the lobby leaves busy seats to their users before it claims one. */
#define TURN (8 * MILLISECOND)
/* Seats that stand still this long have sleeping occupants, whose cores are free for others. */
#define STALL (20 * MILLISECOND)
#define SHORTEST_NAP (50 * MICROSECOND)
#define LONGEST_NAP (400 * MICROSECOND)
#define CLOSING_INTERVAL (50 * MILLISECOND)

static struct {
    struct fermata_lobby lobby;
    pthread_mutex_t resizing;
    _Atomic uint64_t next_closing;
    uint64_t last_seat_state;
} admission = {.lobby.mutex = PTHREAD_MUTEX_INITIALIZER, .resizing = PTHREAD_MUTEX_INITIALIZER};

void fermata_admission_start(void)
{
    fermata_seats[0].owner_word = FERMATA_OWNED;
    atomic_store_explicit(&fermata_seating.open, 1, memory_order_relaxed);
}

static bool is_reserved(void)
{
    return atomic_load_explicit(&fermata_seating.reserved, memory_order_relaxed);
}

static bool open_seat(struct fermata_thread *tx, unsigned limit)
{
    if (limit > FERMATA_MOST_SEATS)
        limit = FERMATA_MOST_SEATS;
    if (fermata_open_seats() >= limit)
        return false;

    pthread_mutex_lock(&admission.resizing);
    unsigned open = fermata_open_seats();
    if (open < limit) {
        struct fermata_seat *seat = &fermata_seats[open];

        /* Committers did not look at this seat's horizon while it was closed. */
        seat->unsettled = true;
        seat->owner_word = FERMATA_OWNED | open;
        seat->own_state =
            fermata_next_idle(fermata_signal_load(&seat->state)) | FERMATA_SEAT_RUNNING;
        atomic_store_explicit(&seat->state.value, seat->own_state, memory_order_relaxed);
        /* Here this takes the place of the exchange in fermata_seat_try(). */
        atomic_fetch_add_explicit(&fermata_seating.open, 1, memory_order_seq_cst);
        fermata_seat_occupy(tx, seat);
    }
    pthread_mutex_unlock(&admission.resizing);
    return open < limit;
}

static bool take_any(struct fermata_thread *tx)
{
    for (unsigned i = 0, open = fermata_open_seats(); i < open; i++)
        if (fermata_seat_try(tx, &fermata_seats[i], fermata_signal_load(&fermata_seats[i].state)))
            return true;
    return false;
}

/* Leaves alone a seat whose user is only between two transactions: it would lose its core too. */
static bool take_abandoned(struct fermata_thread *tx)
{
    for (unsigned i = 0, open = fermata_open_seats(); i < open; i++) {
        uint64_t state = fermata_signal_load(&fermata_seats[i].state);

        if (fermata_phase(state) == FERMATA_SEAT_IDLE) {
            fermata_delay(FERMATA_GAP);
            if (fermata_seat_try(tx, &fermata_seats[i], state))
                return true;
        }
    }
    return false;
}

/* Changes whenever any seat does. */
static uint64_t sum_of_states(void)
{
    uint64_t sum = 0;

    for (unsigned i = 0, open = fermata_open_seats(); i < open; i++)
        sum += fermata_signal_load(&fermata_seats[i].state);
    return sum;
}

/* Leaving a seat wakes nobody, which keeps commits cheap. The head naps and looks again. */
static void watch_from_lobby(struct fermata_thread *tx)
{
    uint64_t arrived = fermata_now();
    uint64_t last_change = arrived;
    uint64_t last_sum = sum_of_states();

    while (!(is_reserved() ? take_any(tx) : take_abandoned(tx)) &&
           !open_seat(tx, fermata_usable_cores)) {
        uint64_t now = fermata_now();
        uint64_t sum = sum_of_states();

        if (sum != last_sum) {
            last_sum = sum;
            last_change = now;
        } else if (now - last_change > STALL && open_seat(tx, FERMATA_MOST_SEATS)) {
            break;
        }
        if (now - arrived > TURN && !is_reserved()) {
            atomic_store_explicit(&fermata_seating.reserved, true, memory_order_relaxed);
            arrived = now;
            struct fermata_spin spin = {.budget = FERMATA_SPIN_BEFORE_SLEEP};
            while (sum_of_states() == sum && fermata_spin(&spin))
                continue;
            continue;
        }
        uint64_t nap = SHORTEST_NAP + (now - arrived) / 2;
        uint64_t longest = now - last_change > STALL ? STALL : LONGEST_NAP;
        fermata_nap(nap < longest ? nap : longest);
    }
    if (is_reserved())
        atomic_store_explicit(&fermata_seating.reserved, false, memory_order_relaxed);
}

void fermata_seat_find(struct fermata_thread *tx)
{
    if (is_reserved() || (!open_seat(tx, fermata_usable_cores) && !take_abandoned(tx))) {
        uint64_t began = fermata_profile_clock();

        fermata_lobby_enter(&admission.lobby, &tx->ticket);
        watch_from_lobby(tx);
        fermata_lobby_leave(&admission.lobby, &tx->ticket);
        fermata_profile_wait(tx, FERMATA_WAIT_SEAT, began);
        fermata_request_upkeep(tx);
    }
    tx->usual_seat = tx->seat;
}

void fermata_seat_queue_for_lock(struct fermata_thread *tx)
{
    struct fermata_seat *seat = tx->seat;

    /* Starting from inside the lock, a stream of serial transactions cannot starve this one. */
    fermata_seat_set(seat, seat->own_state - FERMATA_SEAT_RUNNING + FERMATA_SEAT_QUEUED);
    fermata_lock_acquire(tx);
    fermata_seat_set(seat, fermata_next_idle(seat->own_state) | FERMATA_SEAT_RUNNING);
    atomic_thread_fence(memory_order_seq_cst); /* as the exchange in fermata_seat_try() */
    fermata_lock_release(tx);
}

void fermata_admission_upkeep(uint64_t now)
{
    if (now < atomic_load_explicit(&admission.next_closing, memory_order_relaxed) ||
        pthread_mutex_trylock(&admission.resizing) != 0)
        return;
    atomic_store_explicit(&admission.next_closing, now + CLOSING_INTERVAL, memory_order_relaxed);

    for (unsigned open = fermata_open_seats(); open > 1; open--) {
        struct fermata_signal *last = &fermata_seats[open - 1].state;
        uint64_t state = fermata_signal_load(last);
        bool needed = open <= fermata_usable_cores && state != admission.last_seat_state;

        admission.last_seat_state = state;
        if (needed || fermata_phase(state) != FERMATA_SEAT_IDLE ||
            !atomic_compare_exchange_strong_explicit(&last->value, &state,
                                                     state | FERMATA_SEAT_CLOSED,
                                                     memory_order_seq_cst, memory_order_relaxed))
            break;
        atomic_store_explicit(&fermata_seating.open, open - 1, memory_order_seq_cst);
    }
    pthread_mutex_unlock(&admission.resizing);
}

void fermata_admission_after_fork(const struct fermata_seat *own)
{
    admission.lobby = FERMATA_EMPTY_LOBBY;
    pthread_mutex_init(&admission.resizing, NULL);
    atomic_store_explicit(&fermata_seating.reserved, false, memory_order_relaxed);
    for (unsigned i = 0, open = fermata_open_seats(); i < open; i++) {
        struct fermata_signal *state = &fermata_seats[i].state;

        atomic_store_explicit(&fermata_seats[i].waiting_for, NULL, memory_order_relaxed);
        if (&fermata_seats[i] != own)
            atomic_store_explicit(&state->value, fermata_next_idle(fermata_signal_load(state)),
                                  memory_order_relaxed);
    }
}
