/*
 * What libfermata-tasks needs of the runtime for lightweight threads and memoized calls. The calls
 * are exported as FERMATA_PRIVATE, so the two libraries must come from one build.
 *
 * A guest attaches to a transaction when the program first calls it there, and stays until that
 * transaction has ended, through any restarts. It may then
 *
 *   - run code on stacks of its own, which count as stack frames that the transaction created;
 *   - observe the transaction: its barriers, malloc() and free() then go to the guest instead.
 *
 * The depth of a frame is that of the transaction which can roll back to it: 1 for the outermost.
 */
#ifndef FERMATA_RUNTIME_GUEST_H
#define FERMATA_RUNTIME_GUEST_H

#include "runtime/backend.h"
#include "runtime/counters.h"

typedef void fermata_guest_release(void *pointer, size_t size);
typedef void fermata_guest_errand(uintptr_t argument);

struct fermata_guest {
    /* The frame is about to commit. */
    void (*frame_ends)(uint32_t depth);

    /*
     * The frame is about to roll back, which must happen on the stack that it began on. Returns if
     * that is this one. Otherwise goes there, and calls `again(argument)`.
     */
    void (*unwind)(uint32_t depth, fermata_guest_errand *again, uintptr_t argument);

    /* The transaction is about to lose its nested frames. */
    void (*turns_irrevocable)(void);

    /* The transaction is over, and the guest detached. */
    void (*ended)(void);

    bool (*has_stack)(const void *address);

    /* While observing. The last is told of any other effect, and must stop observing. */
    const struct fermata_backend *barriers;
    void *(*allocate)(size_t size, bool zeroed);
    void (*free)(void *pointer, size_t size, fermata_guest_release *release);
    void (*unrepeatable)(void);

    /* Where the frames on the transaction's first stack end, or 0 while that stack is in use. */
    uintptr_t home_floor;

    /* A restart is to release the blocks that were allocated, even if it must wait to. */
    bool awaits_blocks;
};

/* What the runtime knows of the code on one stack. */
struct fermata_guest_stack {
    uintptr_t top, floor; /* as `stack_top` and `stack_floor` in thread.h */
    uint32_t depth;
};

/* A word that was read. The key is its address, rounded down to 8 bytes, with these flags. */
struct fermata_guest_word {
    uintptr_t key;
    uint64_t value;
};

enum {
    FERMATA_WORD_IS_SHORT = 1,      /* the upper half of the value has its offset and size */
    FERMATA_WORD_IN_OLD_STRIPE = 2, /* a word of its stripe is always matched before it */
    FERMATA_GUEST_STRIPE = 32,
};

ALWAYS_INLINE struct fermata_guest_word fermata_guest_word_of(const void *address, size_t size,
                                                              uint64_t value)
{
    uintptr_t offset = (uintptr_t)address % 8;

    if (size == 8)
        return (struct fermata_guest_word){(uintptr_t)address, value};
    return (struct fermata_guest_word){(uintptr_t)address - offset + FERMATA_WORD_IS_SHORT,
                                       value | offset << 32 | size << 40};
}

ALWAYS_INLINE const void *fermata_guest_word_address(struct fermata_guest_word word)
{
    uintptr_t offset = word.key & FERMATA_WORD_IS_SHORT ? word.value >> 32 & 7 : 0;

    return (const void *)(word.key / 8 * 8 + offset);
}

ALWAYS_INLINE size_t fermata_guest_word_size(struct fermata_guest_word word)
{
    return word.key & FERMATA_WORD_IS_SHORT ? word.value >> 40 : 8;
}

ALWAYS_INLINE uint64_t fermata_guest_word_value(struct fermata_guest_word word)
{
    return word.key & FERMATA_WORD_IS_SHORT ? (uint32_t)word.value : word.value;
}

/* Returns the thread's counters, or null outside a transaction. `call` is named in messages. */
EXPORT struct fermata_counters *fermata_guest_attach(struct fermata_guest *guest, const char *call);

/* Of the innermost frame. */
EXPORT uint32_t fermata_guest_frame_depth(void);
EXPORT bool fermata_guest_can_roll_back(void);

/* Cancels the frame of this depth, on whose stack it must be called. Returns if there is none. */
EXPORT void fermata_guest_cancel(uint32_t depth);

/* The function's transactional clone, or null. */
EXPORT void *fermata_guest_clone(void *function);

/* As fermata_clone_tables_withdrawn(). */
EXPORT uint64_t fermata_guest_unloads(void);

/* Around each change of stack. */
EXPORT void fermata_guest_leave_stack(struct fermata_guest_stack *stack);
EXPORT void fermata_guest_enter_stack(const struct fermata_guest_stack *stack);

EXPORT void fermata_guest_observe(bool on);

/* While observing: the barrier that the guest stands in for, on 1, 2, 4 or 8 aligned bytes. */
EXPORT uint64_t fermata_guest_load(const void *address, size_t size);

/* Reads the words through the barriers, in order, and returns how many precede the first change. */
EXPORT size_t fermata_guest_match(const struct fermata_guest_word *words, size_t count);

/* As in blocks.h. */
EXPORT void fermata_guest_allocated(void *pointer, size_t size, fermata_guest_release *release);
EXPORT void fermata_guest_freed(void *pointer, size_t size, fermata_guest_release *release);

#endif
