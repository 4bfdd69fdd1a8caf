/*
 * Writes go to the redo log, and reads to the transcript with their values. Each step starts with
 * an empty redo log, so that it can be replayed or skipped by itself. It still sees what earlier
 * steps wrote, through a small table that may forget: such a value is only a guess, and is logged
 * and checked like any other.
 */
#include "runtime/rehearsal.h"

#include "runtime/blocks.h"
#include "runtime/pieces.h"
#include "runtime/redo_log.h"
#include "runtime/serial.h"
#include "runtime/stack.h"
#include "runtime/transcript.h"

#include <setjmp.h>

typedef struct fermata_transcript_read read_t;
typedef struct fermata_transcript_write write_t;

enum {
    RECENT_READS = 1024,
    GUESSES = FERMATA_TRANSCRIPT_HINTS,
    KNOWN_PAGES = 128,
    SMALLEST_PAGE = 4096,
    STACK_BEHIND_SHIELD = 128 << 10, /* an overflow inside malloc() would leave it locked */
};

struct fermata_rehearsal {
    struct fermata_transcript *transcript;
    char *base;
    uint32_t step, end; /* offsets from `base`: of the step's first read, and past its last */
    unsigned shields;
    size_t allocated;
    uint32_t recent_reads[RECENT_READS]; /* offsets too */
    write_t guesses[GUESSES];
    uintptr_t writable_pages[KNOWN_PAGES]; /* the last byte of each */
    sigjmp_buf exit;
};

void fermata_rehearsal_abandon(void)
{
    siglongjmp(fermata_self->rehearsal->exit, 1);
}

ALWAYS_INLINE void abandon_if_doomed(const struct fermata_rehearsal *rehearsal)
{
    if (unlikely(atomic_load_explicit(&rehearsal->transcript->doomed, memory_order_relaxed)))
        fermata_rehearsal_abandon();
}

void fermata_rehearsal_shield(void)
{
    struct fermata_thread *tx = fermata_self;

    if (fermata_stack_pointer() - tx->stack.start < STACK_BEHIND_SHIELD &&
        tx->rehearsal->shields == 0)
        fermata_rehearsal_abandon();
    tx->rehearsal->shields++;
    atomic_signal_fence(memory_order_seq_cst); /* pairs with fermata_rehearsal_interrupt() */
}

void fermata_rehearsal_unshield(void)
{
    atomic_signal_fence(memory_order_seq_cst); /* pairs with fermata_rehearsal_interrupt() */
    fermata_self->rehearsal->shields--;
    fermata_rehearsal_interrupt();
}

void fermata_rehearsal_interrupt(void)
{
    const struct fermata_rehearsal *rehearsal = fermata_self->rehearsal;

    atomic_signal_fence(memory_order_seq_cst); /* pairs with the changes to `shields` */
    if (rehearsal && rehearsal->shields == 0)
        abandon_if_doomed(rehearsal);
}

void fermata_rehearsal_fault(void)
{
    fermata_needs_turn(fermata_self);
}

void fermata_rehearsal_allocate(size_t size)
{
    struct fermata_rehearsal *rehearsal = fermata_self->rehearsal;

    if (size > FERMATA_REHEARSAL_HEAP_LIMIT - rehearsal->allocated)
        fermata_rehearsal_abandon();
    rehearsal->allocated += size;
    fermata_rehearsal_shield();
}

static void publish(struct fermata_rehearsal *rehearsal, uint32_t end)
{
    rehearsal->end = end;
    /* Pairs with published_end() in transcript.c. */
    atomic_store_explicit(&rehearsal->transcript->end, rehearsal->base + end, memory_order_release);
}

ALWAYS_INLINE write_t *guess_for(struct fermata_rehearsal *rehearsal, const void *address)
{
    return &rehearsal->guesses[(uintptr_t)address / 8 % GUESSES];
}

static void add_guess(struct fermata_rehearsal *rehearsal, write_t write)
{
    write_t *guess = guess_for(rehearsal, write.word);

    if (guess->word == write.word) {
        write.value |= guess->value & ~write.mask;
        write.mask |= guess->mask;
    }
    *guess = write;
}

ALWAYS_INLINE uint64_t load_or_guess(struct fermata_rehearsal *rehearsal, const void *address,
                                     size_t size)
{
    uint64_t value = fermata_load_word(address, size);
    const write_t *guess = guess_for(rehearsal, address);
    size_t offset = (uintptr_t)address % 8;

    if (likely(guess->word != (const char *)address - offset))
        return value;
    return ((value & ~(guess->mask >> 8 * offset)) | guess->value >> 8 * offset) &
           fermata_mask_of(size);
}

/* A repeated read gives the value that was logged, and adds nothing for the replay to check. */
ALWAYS_INLINE uint64_t read_shared(struct fermata_rehearsal *rehearsal, const void *address,
                                   size_t size)
{
    uintptr_t key = 2 * (uintptr_t)address + size;
    uint32_t *recent = &rehearsal->recent_reads[key * UINT64_C(0x9e3779b97f4a7c15) >> 54];
    const read_t *earlier = (const read_t *)(rehearsal->base + *recent);
    uint32_t end = rehearsal->end;

    _Static_assert(RECENT_READS == 1 << (64 - 54), "the hash fills the table");
    if (*recent - rehearsal->step < end - rehearsal->step && earlier->key == key)
        return earlier->value;
    if (unlikely(end == FERMATA_TRANSCRIPT_CAPACITY))
        fermata_rehearsal_abandon();

    uint64_t value = load_or_guess(rehearsal, address, size);
    *(read_t *)(rehearsal->base + end) = (read_t){key, value};
    *recent = end;
    publish(rehearsal, end + (uint32_t)sizeof(read_t));
    return value;
}

ALWAYS_INLINE bool is_in_stack_block(const struct fermata_thread *tx, const void *address)
{
    return (uintptr_t)address - tx->stack.start < tx->stack.size;
}

/* The rest of the stack's block holds thread-local variables, and these are the wrong thread's. */
static bool is_private(struct fermata_thread *tx, const void *address)
{
    if (fermata_is_inner_stack(tx, address))
        return true;
    if (is_in_stack_block(tx, address))
        fermata_rehearsal_abandon();
    return tx->redo.has_fresh_blocks && fermata_redo_is_fresh(tx, address);
}

static NOINLINE uint64_t read_word_slowly(struct fermata_thread *tx, const void *address,
                                          size_t size)
{
    if (is_private(tx, address))
        return fermata_load_word(address, size);

    struct fermata_own_bytes own = fermata_redo_get(tx, address, size);
    if (own.mask == fermata_mask_of(size))
        return own.value;
    return (read_shared(tx->rehearsal, address, size) & ~own.mask) | own.value;
}

static uint64_t read_word(struct fermata_thread *tx, const void *address, size_t size)
{
    const char *word = (const char *)address - (uintptr_t)address % 8;

    abandon_if_doomed(tx->rehearsal);
    if (unlikely(is_in_stack_block(tx, address) || tx->redo.has_fresh_blocks ||
                 (tx->redo.filter & fermata_redo_filter_bit(fermata_redo_hash(word)))))
        return read_word_slowly(tx, address, size);
    return read_shared(tx->rehearsal, address, size);
}

uint64_t fermata_rehearsal_peek(const uint64_t *address)
{
    struct fermata_thread *tx = fermata_self;

    if (is_private(tx, address))
        return fermata_load_word(address, sizeof *address);

    struct fermata_own_bytes own = fermata_redo_get(tx, address, sizeof *address);
    return (load_or_guess(tx->rehearsal, address, sizeof *address) & ~own.mask) | own.value;
}

void fermata_rehearsal_check(void)
{
    struct fermata_rehearsal *rehearsal = fermata_self->rehearsal;
    const read_t *end = (const read_t *)(rehearsal->base + rehearsal->end);

    for (const read_t *read = (const read_t *)(rehearsal->base + rehearsal->step); read != end;
         read++)
        if (load_or_guess(rehearsal, fermata_transcript_read_address(read),
                          fermata_transcript_read_size(read)) != read->value)
            fermata_rehearsal_abandon();
}

void fermata_rehearsal_avoid(uintptr_t start, uintptr_t end)
{
    const struct fermata_thread *tx = fermata_self;
    const struct fermata_rehearsal *rehearsal = tx->rehearsal;
    uintptr_t first_word = start - start % 8;

    for (const read_t *read = (const read_t *)(rehearsal->base + rehearsal->step);
         read != (const read_t *)(rehearsal->base + rehearsal->end); read++)
        if ((uintptr_t)fermata_transcript_read_address(read) - first_word < end - first_word)
            fermata_rehearsal_abandon();
    for (const struct fermata_redo_entry *entry = fermata_log_begin(&tx->redo.entries);
         entry != fermata_log_end(&tx->redo.entries); entry++)
        if (entry->mask != 0 && (uintptr_t)entry->word - first_word < end - first_word)
            fermata_rehearsal_abandon();
}

/* A store that faults must do so in the program's code, and not halfway through a replay. */
static void fault_unless_writable(struct fermata_rehearsal *rehearsal, void *address)
{
    uintptr_t page = (uintptr_t)address | (SMALLEST_PAGE - 1);
    uintptr_t *known = &rehearsal->writable_pages[page / SMALLEST_PAGE % KNOWN_PAGES];

    if (*known != page) {
        (void)__atomic_fetch_or((volatile unsigned char *)address, 0, __ATOMIC_RELAXED);
        *known = page;
    }
}

/* Only a nested cancel needs the old bytes: private memory does not outlive an abandonment. */
static void save_private(struct fermata_thread *tx, void *address, size_t size)
{
    if (likely(fermata_log_is_empty(&tx->nested)))
        return;
    fermata_rehearsal_shield();
    fermata_undo_save(tx, address, size);
    fermata_rehearsal_unshield();
}

void fermata_rehearsal_log_private(struct fermata_thread *tx, void *address, size_t size)
{
    if (size > 0 && !(is_private(tx, address) && is_private(tx, (char *)address + size - 1)))
        fermata_rehearsal_abandon();
    save_private(tx, address, size);
}

static void write_word(struct fermata_thread *tx, void *address, uint64_t value, size_t size)
{
    abandon_if_doomed(tx->rehearsal);
    if (is_private(tx, address)) {
        save_private(tx, address, size);
        fermata_store_word(address, value, size);
    } else {
        fault_unless_writable(tx->rehearsal, address);
        (void)fermata_redo_put(tx, address, value, size);
    }
}

static const struct fermata_backend barriers = {
    .name = "rehearsal",
    .access = FERMATA_ACCESS_BACKEND,
    .read = fermata_read_by_words,
    .write = fermata_write_by_words,
    .read_word = read_word,
    .write_word = write_word,
    .speculative = true,
    .buffers_writes = true,
};

void fermata_rehearsal_seal(const void *note, size_t size)
{
    struct fermata_thread *tx = fermata_self;
    struct fermata_rehearsal *rehearsal = tx->rehearsal;

    for (const struct fermata_redo_entry *entry = fermata_log_begin(&tx->redo.entries);
         entry != fermata_log_end(&tx->redo.entries); entry++)
        if (entry->mask != 0)
            add_guess(rehearsal, (write_t){entry->word, entry->value, entry->mask});

    char *end = fermata_transcript_seal(rehearsal->transcript, rehearsal->base + rehearsal->end, tx,
                                        (struct fermata_note){note, size});
    if (!end)
        fermata_rehearsal_abandon();
    fermata_undo_clear(tx);
    rehearsal->step = (uint32_t)(end - rehearsal->base);
    publish(rehearsal, rehearsal->step);
}

/* A signal may have come in the middle of any change to the redo log, so it is not walked. */
static void forget_redo_log(struct fermata_redo *redo)
{
    fermata_log_truncate(&redo->entries, 0);
    fermata_log_truncate(&redo->saves, 0);
    fermata_log_free(&redo->buckets);
    redo->filter = 0;
    redo->has_fresh_blocks = false;
}

static void end_rehearsal(struct fermata_thread *tx)
{
    tx->rehearsal = NULL;
    atomic_signal_fence(memory_order_seq_cst); /* pairs with fermata_rehearsal_interrupt() */
    fermata_log_truncate(&tx->nested, 0);
    fermata_undo_clear(tx);
    fermata_blocks_roll_back(tx, &tx->outermost, false);
    tx->depth = 0;
    tx->speculative = false;
    tx->revocable = false;
    tx->deferred = false;
    tx->rolling_back = false;
    tx->undone = false;
    tx->never_privatizes = false;
    tx->outermost.id = 0;
    tx->struggle = (struct fermata_struggle){0};
    fermata_use_barriers(tx, &fermata_serial);
}

/* The frames below this function's are the rehearsal's own. */
static NOINLINE void perform(struct fermata_rehearsal *rehearsal, void (*run)(void *),
                             void *argument)
{
    struct fermata_thread *tx = fermata_self;

    tx->outermost.checkpoint.stack = fermata_stack_pointer();
    fermata_frame_enter(tx, &tx->outermost, FERMATA_HAS_INSTRUMENTED | FERMATA_NEVER_CANCELS);
    (void)fermata_find_stack_end(tx);
    if (tx->stack.size == 0)
        siglongjmp(rehearsal->exit, 1); /* no memory to find it with */
    tx->stack_floor = tx->stack_top;
    tx->depth = 1;
    tx->speculative = true;
    tx->revocable = true;
    fermata_use_barriers(tx, &barriers);
    atomic_signal_fence(memory_order_seq_cst); /* pairs with fermata_rehearsal_interrupt() */
    tx->rehearsal = rehearsal;
    run(argument);
    end_rehearsal(tx);
}

bool fermata_rehearse(struct fermata_transcript *transcript, void (*run)(void *), void *argument)
{
    uint32_t start =
        (uint32_t)(atomic_load_explicit(&transcript->end, memory_order_relaxed) - transcript->base);
    struct fermata_rehearsal rehearsal = {.transcript = transcript,
                                          .base = transcript->base,
                                          .step = start,
                                          .end = start,
                                          .shields = 1};

    for (size_t i = 0; i < transcript->hints; i++)
        add_guess(&rehearsal, ((const write_t *)transcript->base)[i]);
    if (sigsetjmp(rehearsal.exit, 0) == 0) {
        perform(&rehearsal, run, argument);
        return true;
    }
    end_rehearsal(fermata_self);
    forget_redo_log(&fermata_self->redo);
    return false;
}
