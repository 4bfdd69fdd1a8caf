#include "runtime/profile/trace.h"

#include "runtime/frame.h"
#include "runtime/pages.h"
#include "runtime/profile/burst.h"
#include "runtime/tap.h"
#include "runtime/word.h"

enum {
    UNITS_OF_AN_ATTEMPT = 12,
    /* An attempt that takes this long for each access has been slowed by a tenth or less. */
    FAIR_TICKS_PER_ACCESS = 1024,
    LARGEST_NODE = 256, /* how far past a pointer a read still counts as following it */
};

static struct fermata_trace *_Atomic traces[FERMATA_MOST_SEATS];

struct fermata_trace *fermata_trace_of_seat(unsigned seat)
{
    return atomic_load_explicit(&traces[seat], memory_order_relaxed);
}

void fermata_traces_reset(void)
{
    for (unsigned seat = 0; seat < FERMATA_MOST_SEATS; seat++)
        fermata_zero_pages(fermata_trace_of_seat(seat), sizeof(struct fermata_trace));
}

static uint64_t head_of(struct fermata_trace *trace)
{
    return atomic_load_explicit(&trace->head, memory_order_relaxed);
}

static void append(struct fermata_trace *trace, struct fermata_touch touch)
{
    uint64_t head = head_of(trace);
    uint64_t words[COUNT_OF(trace->ring[0])];

    memcpy(words, &touch, sizeof touch);
    /* Each pairs with the loads of fermata_trace_read(), which so notices an overwritten slot. */
    for (size_t i = 0; i < COUNT_OF(words); i++)
        atomic_store_explicit(&trace->ring[head % FERMATA_TRACE_RING][i], words[i],
                              memory_order_release);
    atomic_store_explicit(&trace->head, head + 1, memory_order_release);
}

bool fermata_trace_read(struct fermata_trace *trace, uint64_t position, struct fermata_touch *touch)
{
    uint64_t words[COUNT_OF(trace->ring[0])];

    for (size_t i = 0; i < COUNT_OF(words); i++)
        words[i] = atomic_load_explicit(&trace->ring[position % FERMATA_TRACE_RING][i],
                                        memory_order_acquire);
    memcpy(touch, words, sizeof *touch);
    return head_of(trace) - position < FERMATA_TRACE_RING;
}

void fermata_trace_begin(struct fermata_thread *tx)
{
    unsigned seat = (unsigned)(tx->seat - fermata_seats);
    struct fermata_trace *trace = fermata_trace_of_seat(seat);

    if (!trace) {
        trace = fermata_map_pages(sizeof *trace);
        if (!trace) {
            fermata_drop(FERMATA_DROP_NO_MEMORY);
            fermata_burst_charge(FERMATA_LONGEST_TRACE);
            return;
        }
        /* The pages are zero, so there is nothing to order before this. */
        atomic_store_explicit(&traces[seat], trace, memory_order_relaxed);
    }
    trace->first = head_of(trace);
    trace->site = fermata_site_of(tx);
    trace->accesses = 0;
    trace->pending.start = trace->pending.end = 0;
    trace->shape = (struct fermata_shape){0};
    memset(&trace->run, 0, sizeof trace->run);
    trace->began = fermata_ticks();
    tx->profile.trace = trace;
    fermata_trace_resume(tx);
}

static void end_run(struct fermata_trace *trace)
{
    if (trace->run.reads > trace->shape.prefix) {
        trace->shape.prefix = trace->run.reads;
        trace->shape.chased = trace->run.chased;
        trace->shape.prefix_pc = trace->run.pc;
    }
    trace->run.reads = trace->run.chased = 0;
}

void fermata_trace_end(struct fermata_thread *tx)
{
    struct fermata_trace *trace = tx->profile.trace;

    end_run(trace);
    append(trace, (struct fermata_touch){.ticks = fermata_ticks()});
    if (trace->accesses >= FERMATA_LONGEST_TRACE)
        fermata_drop(FERMATA_DROP_TRACE_END);
    fermata_burst_charge(UNITS_OF_AN_ATTEMPT + trace->accesses);
    tx->profile.trace = NULL;
}

bool fermata_trace_has_slowed(const struct fermata_trace *trace, uint64_t ticks)
{
    return ticks < (uint64_t)(UNITS_OF_AN_ATTEMPT + trace->accesses) * FAIR_TICKS_PER_ACCESS;
}

static void extend_run(struct fermata_trace *trace, const struct fermata_touch *touch)
{
    bool chases = false;

    for (size_t i = 0; i < COUNT_OF(trace->run.pointers); i++)
        chases |= touch->word - trace->run.pointers[i] < LARGEST_NODE;
    trace->run.reads++;
    trace->run.chased += chases;
    /* Updated ever more rarely, so that it lies in the loop and not in what follows that. */
    if (chases && (trace->run.chased & (trace->run.chased - 1)) == 0)
        trace->run.pc = touch->pc;
}

static void note_touch(struct fermata_trace *trace, struct fermata_touch touch)
{
    uint32_t *seen = &trace->seen[fermata_hash(touch.word + touch.writes, FERMATA_TRACE_HASH_BITS)];
    uint64_t head = head_of(trace);
    uint32_t age = (uint32_t)head - *seen;
    struct fermata_touch earlier;
    bool same_word = age > 0 && age <= head - trace->first &&
                     fermata_trace_read(trace, head - age, &earlier) &&
                     earlier.word == touch.word && earlier.writes == touch.writes;

    if (touch.writes)
        end_run(trace);
    if (same_word && (touch.bytes & ~earlier.bytes) == 0)
        return;
    *seen = (uint32_t)head;
    append(trace, touch);
    if (same_word)
        return;
    if (touch.writes) {
        trace->shape.writes++;
    } else {
        trace->shape.reads++;
        extend_run(trace, &touch);
    }
}

/* Before the backend gets the access, since that may not return. */
static void enter(struct fermata_thread *tx, const void *address, size_t size, bool writes)
{
    struct fermata_trace *trace = tx->profile.trace;
    uintptr_t start = (uintptr_t)address, end = start + size;
    struct fermata_touch touch = {.word = start - start % 8,
                                  .pc = (uintptr_t)tx->profile.caller,
                                  .ticks = fermata_ticks(),
                                  .site = (uint16_t)trace->site,
                                  .writes = writes};

    if (fermata_is_own_stack(tx, address)) {
        trace->accesses++;
        return;
    }
    for (; touch.word < end && trace->accesses < FERMATA_LONGEST_TRACE; touch.word += 8) {
        uintptr_t from = start > touch.word ? start - touch.word : 0;
        uintptr_t to = end - touch.word < 8 ? end - touch.word : 8;

        touch.bytes = (uint8_t)((1U << to) - (1U << from));
        note_touch(trace, touch);
        trace->accesses++;
    }
    trace->pending.start = start;
    trace->pending.end = end;
}

static void leave(struct fermata_thread *tx)
{
    struct fermata_trace *trace = tx->profile.trace;

    trace->pending.end = trace->pending.start;
    if (trace->accesses < FERMATA_LONGEST_TRACE)
        fermata_trace_resume(tx);
}

static void note_pointer(struct fermata_trace *trace, uintptr_t value)
{
    uintptr_t *pointers = trace->run.pointers;

    memmove(pointers + 1, pointers, sizeof trace->run.pointers - sizeof *pointers);
    pointers[0] = value - value % 8; /* the low bits may be marks */
}

static const struct fermata_backend *untraced(const struct fermata_thread *tx)
{
    return tx->tapped ? &fermata_tap_barriers : tx->backend;
}

static uint64_t read_word(struct fermata_thread *tx, const void *address, size_t size)
{
    enter(tx, address, size, false);

    uint64_t value = untraced(tx)->read_word(tx, address, size);
    if (size == sizeof(void *))
        note_pointer(tx->profile.trace, value);
    leave(tx);
    return value;
}

static void write_word(struct fermata_thread *tx, void *address, uint64_t value, size_t size)
{
    enter(tx, address, size, true);
    untraced(tx)->write_word(tx, address, value, size);
    leave(tx);
}

static void read_range(struct fermata_thread *tx, void *buffer, const void *address, size_t size)
{
    if (fermata_is_word(address, size)) {
        uint64_t value = read_word(tx, address, size);

        fermata_copy(buffer, &value, size);
        return;
    }
    enter(tx, address, size, false);
    untraced(tx)->read(tx, buffer, address, size);
    leave(tx);
}

static void write_range(struct fermata_thread *tx, void *address, const void *buffer, size_t size)
{
    if (fermata_is_word(address, size)) {
        uint64_t value = 0;

        fermata_copy(&value, buffer, size);
        write_word(tx, address, value, size);
        return;
    }
    enter(tx, address, size, true);
    untraced(tx)->write(tx, address, buffer, size);
    leave(tx);
}

void fermata_trace_will_write(struct fermata_thread *tx, const void *address, size_t size,
                              const void *caller)
{
    tx->profile.caller = caller;
    enter(tx, address, size, true);
}

const struct fermata_backend fermata_tracer = {
    .read = read_range,
    .write = write_range,
    .read_word = read_word,
    .write_word = write_word,
};
