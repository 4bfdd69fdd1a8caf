/* The runtime's side of runtime/guest.h. */
#include "runtime/guest.h"

#include "libitm_abi/barriers.h"
#include "libitm_abi/clones.h"
#include "runtime/blocks.h"
#include "runtime/profile/trace.h"
#include "runtime/redo_log.h"
#include "runtime/rehearsal.h"
#include "runtime/rollback.h"
#include "runtime/serial.h"
#include "runtime/transaction.h"

struct fermata_counters *fermata_guest_attach(struct fermata_guest *guest, const char *call)
{
    struct fermata_thread *tx = fermata_self;

    if (tx->depth == 0)
        return NULL;
    fermata_needs_turn(tx);
    if (unlikely(tx->suspended || tx->rolling_back))
        fermata_fatal("%s was called while the transaction was %s", call,
                      tx->suspended ? "suspended" : "rolling back");
    tx->guest = guest;
    tx->quick = false;
    fermata_request_upkeep(tx); /* which detaches it */
    return &tx->counters;
}

uint32_t fermata_guest_frame_depth(void)
{
    return fermata_depth_of(fermata_self, fermata_innermost_frame(fermata_self));
}

bool fermata_guest_can_roll_back(void)
{
    return fermata_can_roll_back(fermata_self);
}

void fermata_guest_cancel(uint32_t depth)
{
    struct fermata_thread *tx = fermata_self;

    while (fermata_guest_frame_depth() > depth)
        fermata_pop_frame(tx);
    if (fermata_guest_frame_depth() != depth || !fermata_can_roll_back(tx))
        return;
    tx->depth = depth;
    fermata_cancel_block(tx, false);
}

void *fermata_guest_clone(void *function)
{
    return fermata_find_clone(function);
}

uint64_t fermata_guest_unloads(void)
{
    return fermata_clone_tables_withdrawn();
}

void fermata_guest_leave_stack(struct fermata_guest_stack *stack)
{
    struct fermata_thread *tx = fermata_self;
    uintptr_t here = fermata_stack_pointer();

    /* Code on other stacks logs its writes to this one, where a rollback may come to run. */
    *stack = (struct fermata_guest_stack){
        tx->stack_top, here < tx->stack_floor ? here : tx->stack_floor, tx->depth};
    if (tx->backend->buffers_writes)
        fermata_redo_note_guest_stacks(tx);
}

void fermata_guest_enter_stack(const struct fermata_guest_stack *stack)
{
    struct fermata_thread *tx = fermata_self;

    tx->stack_top = stack->top;
    tx->stack_floor = stack->floor;
    tx->depth = stack->depth;
}

/* The guest comes before the tap, which is to see only the steps that are really taken. */
ALWAYS_INLINE void start_observing(struct fermata_thread *tx)
{
    tx->observed = tx->backend;
    fermata_use_bare_barriers(tx, tx->guest->barriers);
}

ALWAYS_INLINE void stop_observing(struct fermata_thread *tx)
{
    fermata_use_barriers(tx, tx->observed);
    tx->observed = NULL;
}

void fermata_guest_observe(bool on)
{
    struct fermata_thread *tx = fermata_self;

    if (on && !tx->observed)
        start_observing(tx);
    else if (!on && tx->observed)
        stop_observing(tx);
    if (!on)
        fermata_trace_resume(tx);
}

static NOINLINE uint64_t load_word(const void *address, size_t size)
{
    struct fermata_thread *tx = fermata_self;

    return fermata_barriers_of(tx)->read_word(tx, address, size);
}

static NOINLINE uint64_t load_unobserved(struct fermata_thread *tx, const void *address,
                                         size_t size)
{
    stop_observing(tx);
    uint64_t value = load_word(address, size);
    start_observing(tx);
    return value;
}

uint64_t fermata_guest_load(const void *address, size_t size)
{
    struct fermata_thread *tx = fermata_self;
    enum fermata_access access = tx->observed->access;

    if (access != FERMATA_ACCESS_BACKEND && !tx->tapped) {
        uint64_t value = fermata_load_word(address, size);

        if (access <= FERMATA_ACCESS_LOGGED || likely(fermata_accept_stripe(tx, address)))
            return value;
    }
    return load_unobserved(tx, address, size);
}

typedef struct fermata_guest_word word_t;

_Static_assert(FERMATA_STRIPE % FERMATA_GUEST_STRIPE == 0, "an old stripe is in the read set");

ALWAYS_INLINE bool is_in_memory(word_t word)
{
    if (likely(!(word.key & FERMATA_WORD_IS_SHORT)))
        return fermata_load_word(fermata_guest_word_address(word), 8) == word.value;
    return fermata_load_word(fermata_guest_word_address(word), fermata_guest_word_size(word)) ==
           fermata_guest_word_value(word);
}

/*
 * The inline barrier's load and fermata_accept_stripe(), as one loop that keeps the read set's end
 * in a register and logs no stripe twice. Stops at anything out of the ordinary.
 */
static const word_t *match_stripes(struct fermata_thread *tx, const word_t *word, const word_t *end)
{
    const uint64_t snapshot = tx->snapshot;
    fermata_orec_index *logged = fermata_log_end(&tx->reads);
    size_t room =
        (fermata_log_capacity(&tx->reads) - fermata_log_size(&tx->reads)) / sizeof *logged;

    if ((size_t)(end - word) > room)
        end = word + room;
    for (; word != end; word++) {
        word_t expected = *word;
        fermata_orec_index orec = fermata_orec_of((const void *)expected.key);

        if (unlikely(!is_in_memory(expected)))
            break;

        /* Pairs with the stores in fermata_unlock_stripes(). */
        uint64_t state = atomic_load_explicit(&fermata_orecs[orec], memory_order_acquire);
        if (unlikely(state > snapshot) && state != tx->owner_word)
            break;
        *logged = orec;
        logged += !(expected.key & FERMATA_WORD_IN_OLD_STRIPE);
    }
    fermata_log_truncate(&tx->reads, (size_t)((char *)logged - tx->reads.base));
    return word;
}

size_t fermata_guest_match(const word_t *words, size_t count)
{
    struct fermata_thread *tx = fermata_self;
    const word_t *end = words + count;

    for (const word_t *word = words;; word++) {
        enum fermata_access access = fermata_access_of(tx);

        if (access >= FERMATA_ACCESS_CHECKED)
            word = match_stripes(tx, word, end);
        else if (access <= FERMATA_ACCESS_LOGGED)
            while (word != end && is_in_memory(*word))
                word++;
        if (word == end ||
            load_word(fermata_guest_word_address(*word), fermata_guest_word_size(*word)) !=
                fermata_guest_word_value(*word))
            return (size_t)(word - words);
    }
}

void fermata_guest_allocated(void *pointer, size_t size, fermata_guest_release *release)
{
    fermata_blocks_allocated(fermata_self, pointer, size, release);
}

void fermata_guest_freed(void *pointer, size_t size, fermata_guest_release *release)
{
    fermata_blocks_freed(fermata_self, pointer, size, release);
}
