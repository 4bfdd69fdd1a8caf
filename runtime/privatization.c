#include "runtime/privatization.h"

#pragma GCC visibility push(default)
#include <fermata/fermata.h>
#pragma GCC visibility pop

#include "runtime/blocks.h"
#include "runtime/config.h"
#include "runtime/seat.h"

/* Memory stays bounded: beyond this much log behind one slow transaction, the thread does wait. */
enum {
    LONGEST_BACKLOG = 2 << 20
};

struct witness {
    struct fermata_signal *seat;
    uint64_t state;
};

bool fermata_privatization_is_off;

void fermata_privatization_start(void)
{
    static const char *const names[] = {"safe", "off"};

    fermata_privatization_is_off =
        fermata_setting_choice("FERMATA_PRIVATIZATION", names, COUNT_OF(names), "safe") == 1;
}

void fermata_never_privatizes(void)
{
    if (fermata_self->speculative)
        fermata_self->never_privatizes = true;
}

static bool are_ripe(const struct fermata_thread *tx)
{
    for (const struct witness *witness = fermata_log_begin(&tx->witnesses);
         witness != fermata_log_end(&tx->witnesses); witness++)
        if (fermata_signal_load(witness->seat) == witness->state)
            return false;
    return true;
}

void fermata_harvest_blocks(struct fermata_thread *tx)
{
    while (!fermata_log_is_empty(&tx->witnesses)) {
        const struct witness *witness = fermata_log_pop(&tx->witnesses, sizeof *witness);
        fermata_signal_await(witness->seat, witness->state);
    }
    if (!fermata_log_is_empty(&tx->ripening))
        fermata_blocks_release(&tx->ripening, fermata_log_take(&tx->ripening));
}

void fermata_ripen_blocks(struct fermata_thread *tx)
{
    if (!are_ripe(tx) && fermata_log_size(&tx->retired) < LONGEST_BACKLOG)
        return;
    fermata_harvest_blocks(tx);
    if (fermata_log_is_empty(&tx->retired) || !fermata_log_is_empty(&tx->ripening))
        return;

    struct fermata_log empty = tx->ripening;
    tx->ripening = fermata_blocks_take_retired(tx);
    tx->retired = empty;
    atomic_thread_fence(memory_order_seq_cst); /* pairs with fermata_seat_try() */
    for (unsigned i = 0, open = fermata_open_seats(); i < open; i++) {
        struct witness witness = {&fermata_seats[i].state, 0};

        witness.state = fermata_signal_load(witness.seat);
        if (fermata_phase(witness.state) == FERMATA_SEAT_RUNNING)
            *(struct witness *)fermata_log_push(&tx->witnesses, sizeof witness) = witness;
    }
    if (fermata_log_is_empty(&tx->witnesses))
        fermata_harvest_blocks(tx);
}
