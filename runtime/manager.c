#include "runtime/manager.h"

#include "runtime/conflict.h"

#define FIRST_BACK_OFF UINT64_C(64)

const struct fermata_manager *_Atomic fermata_current_manager;
const struct fermata_manager *fermata_default_manager;

bool fermata_is_older(struct fermata_seat *seat, struct fermata_seat *other)
{
    uint64_t birth = atomic_load_explicit(&seat->birth, memory_order_relaxed);
    uint64_t others = atomic_load_explicit(&other->birth, memory_order_relaxed);

    return birth != others ? birth < others : seat < other;
}

uint64_t fermata_karma(const struct fermata_thread *tx)
{
    size_t stripes =
        (fermata_log_size(&tx->reads) + fermata_log_size(&tx->locks)) / sizeof(uint32_t);

    return tx->struggle.karma + stripes;
}

uint64_t fermata_ask_karma(struct fermata_seat *opponent)
{
    fermata_interrupt(opponent);
    return atomic_load_explicit(&opponent->karma, memory_order_relaxed);
}

uint64_t fermata_random_time(struct fermata_thread *tx, uint64_t first, unsigned doublings,
                             uint64_t longest)
{
    uint64_t bound = doublings < 32 && first << doublings < longest ? first << doublings : longest;

    /* xorshift */
    tx->random ^= tx->random << 13;
    tx->random ^= tx->random >> 7;
    tx->random ^= tx->random << 17;
    return tx->random % bound;
}

void fermata_back_off_at_random(struct fermata_thread *tx, struct fermata_seat *opponent)
{
    (void)opponent;
    if (tx->struggle.losses > 1)
        fermata_delay(fermata_random_time(tx, FIRST_BACK_OFF, tx->struggle.losses,
                                          FERMATA_SPIN_BEFORE_SLEEP));
}

void fermata_back_off_behind(struct fermata_thread *tx, struct fermata_seat *opponent)
{
    if (opponent)
        fermata_seat_outwait(opponent);
    fermata_back_off_at_random(tx, opponent);
}
