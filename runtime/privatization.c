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

/* seat.h says why one is not enough. */
enum {
    ROUNDS = 2
};

struct witness {
    struct fermata_signal *seat;
    uint64_t state;
};

bool fermata_privatization_is_off;

static atomic_bool some_transaction_opted_out;

void fermata_privatization_start(void)
{
    static const char *const names[] = {"safe", "off"};

    fermata_privatization_is_off =
        fermata_setting_choice("FERMATA_PRIVATIZATION", names, COUNT_OF(names), "safe") == 1;
}

bool fermata_someone_has_opted_out(void)
{
    return fermata_privatization_is_off ||
           atomic_load_explicit(&some_transaction_opted_out, memory_order_relaxed);
}

void fermata_never_privatizes(void)
{
    if (!fermata_self->speculative)
        return;
    fermata_self->never_privatizes = true;
    /* Whoever has waited for this transaction's seat sees this. */
    if (!fermata_someone_has_opted_out())
        atomic_store_explicit(&some_transaction_opted_out, true, memory_order_relaxed);
}

/* With no memory to note it in, the wait cannot be put off. */
static void note_witness(struct fermata_thread *tx, struct witness witness)
{
    if (!fermata_log_is_full(&tx->witnesses) ||
        fermata_log_try_grow(&tx->witnesses, sizeof witness))
        *(struct witness *)fermata_log_bump(&tx->witnesses, sizeof witness) = witness;
    else
        fermata_signal_await(witness.seat, witness.state);
}

static void call_witnesses(struct fermata_thread *tx)
{
    atomic_thread_fence(memory_order_seq_cst); /* pairs with fermata_seat_try() */
    for (unsigned i = 0, open = fermata_open_seats(); i < open; i++) {
        struct witness witness = {&fermata_seats[i].state, 0};

        witness.state = fermata_signal_load(witness.seat);
        if (fermata_phase(witness.state) == FERMATA_SEAT_RUNNING)
            note_witness(tx, witness);
    }
}

/* Releases the ripening blocks once all rounds are over. Returns false rather than wait, unless
 * told. */
static bool harvest(struct fermata_thread *tx, bool wait)
{
    for (;; tx->ripening_rounds--) {
        while (!fermata_log_is_empty(&tx->witnesses)) {
            const struct witness *witness = (struct witness *)fermata_log_end(&tx->witnesses) - 1;

            if (!wait && fermata_signal_load(witness->seat) == witness->state)
                return false;
            fermata_signal_await(witness->seat, witness->state);
            (void)fermata_log_pop(&tx->witnesses, sizeof *witness);
        }
        if (tx->ripening_rounds == 0)
            break;
        call_witnesses(tx);
    }
    if (!fermata_log_is_empty(&tx->ripening))
        fermata_blocks_release(&tx->ripening, fermata_log_take(&tx->ripening));
    return true;
}

void fermata_harvest_blocks(struct fermata_thread *tx)
{
    (void)harvest(tx, true);
}

void fermata_ripen_blocks(struct fermata_thread *tx)
{
    if (!harvest(tx, fermata_log_size(&tx->retired) >= LONGEST_BACKLOG) ||
        fermata_log_is_empty(&tx->retired) || !fermata_log_is_empty(&tx->ripening))
        return;

    struct fermata_log empty = tx->ripening;
    tx->ripening = fermata_blocks_take_retired(tx);
    tx->retired = empty;
    tx->ripening_rounds = ROUNDS;
    (void)harvest(tx, false);
}
