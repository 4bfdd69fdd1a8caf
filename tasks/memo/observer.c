#include "tasks/memo/observer.h"

#include "runtime/word.h"

/* Of the running thread, while the program's code runs. */
static PER_THREAD struct fermata_call *innermost;

struct fermata_call *fermata_observer_pause(void)
{
    struct fermata_call *call = innermost;

    if (call) {
        innermost = NULL;
        fermata_guest_observe(false);
    }
    return call;
}

void fermata_observer_resume(struct fermata_call *call)
{
    innermost = fermata_recorded_call(call);
    if (innermost)
        fermata_guest_observe(true);
}

void fermata_observer_give_up(void)
{
    for (struct fermata_call *call = fermata_observer_pause(); call; call = call->outer)
        if (call->entry)
            fermata_stop_recording(call);
}

static NOINLINE void perform(enum fermata_step_kind kind, const void *address, void *data,
                             size_t size)
{
    struct fermata_call *call = fermata_observer_pause();

    fermata_perform(call, &(struct fermata_step){kind, address, data, size});
    fermata_observer_resume(call);
}

/* No frame is open inside a recorded call, so its stack needs neither a lock nor an undo entry. */
ALWAYS_INLINE bool is_own_stack(const void *address)
{
    return fermata_is_in_frames_of(innermost, (uintptr_t)address);
}

static NOINLINE uint64_t read_word_slowly(const void *address, size_t size)
{
    uint64_t value = 0;

    perform(FERMATA_STEP_READ_WORD, address, &value, size);
    return value;
}

static NOINLINE uint64_t read_shared_word(const void *address, size_t size)
{
    struct fermata_call *call = innermost;
    const struct fermata_trace *trace = &call->entry->trace;

    if (unlikely(!call->appends_quickly ||
                 trace->capacity - trace->size < sizeof(struct fermata_guest_word)))
        return read_word_slowly(address, size);

    uint64_t value = fermata_guest_load(address, size);
    fermata_extend_run(call, address, size, value);
    return value;
}

static uint64_t read_word(struct fermata_thread *tx, const void *address, size_t size)
{
    (void)tx;
    return is_own_stack(address) ? fermata_load_word(address, size)
                                 : read_shared_word(address, size);
}

static NOINLINE void write_shared_word(void *address, uint64_t value, size_t size)
{
    perform(FERMATA_STEP_WRITE, address, &value, size);
}

static void write_word(struct fermata_thread *tx, void *address, uint64_t value, size_t size)
{
    (void)tx;
    if (is_own_stack(address))
        fermata_store_word(address, value, size);
    else
        write_shared_word(address, value, size);
}

/* An interrupted barrier brings its word here. That must be the same step as at other times. */
static void read_range(struct fermata_thread *tx, void *buffer, const void *address, size_t size)
{
    (void)tx;
    if (is_own_stack(address))
        memcpy(buffer, address, size);
    else
        perform(fermata_is_word(address, size) ? FERMATA_STEP_READ_WORD : FERMATA_STEP_READ,
                address, buffer, size);
}

static void write_range(struct fermata_thread *tx, void *address, const void *buffer, size_t size)
{
    (void)tx;
    if (is_own_stack(address))
        memcpy(address, buffer, size);
    else
        perform(FERMATA_STEP_WRITE, address, (void *)buffer, size);
}

const struct fermata_backend fermata_observer_barriers = {
    .name = "memo",
    .access = FERMATA_ACCESS_BACKEND,
    .read = read_range,
    .write = write_range,
    .read_word = read_word,
    .write_word = write_word,
};

void *fermata_observer_allocate(size_t size, bool zeroed)
{
    void *block = NULL;

    perform(zeroed ? FERMATA_STEP_CALLOC : FERMATA_STEP_MALLOC, (const void *)size, &block,
            sizeof block);
    return block;
}

void fermata_observer_free(void *pointer, size_t size, fermata_guest_release *release)
{
    struct fermata_disposal disposal = {size, release};

    perform(FERMATA_STEP_FREE, pointer, &disposal, sizeof disposal);
}
