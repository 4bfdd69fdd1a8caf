/*
 * The typed barriers.
 *
 * Each is a call through the PLT, so the common cases are inlined into it and need no stack frame.
 * The rest goes out of line to the backend.
 *
 * Of the compiler's hints only read-for-write changes anything. The others say that an address was
 * accessed before, but not with which size, nor that no nested transaction has begun or been
 * cancelled since. Skipping a lock or an undo entry on their word would lose writes.
 */
#ifndef FERMATA_LIBITM_ABI_BARRIERS_H
#define FERMATA_LIBITM_ABI_BARRIERS_H

#include "backends/eager.h"
#include "libitm_abi/abi.h"

ALWAYS_INLINE bool fermata_read_inline(void *value, const void *address, size_t size,
                                       bool for_write)
{
    struct fermata_thread *tx = fermata_self;

    if (!fermata_is_word(address, size))
        return false;
    if (for_write && likely(tx->access == FERMATA_ACCESS_EAGER) &&
        !fermata_is_own_stack(tx, address) && !fermata_eager_lock(tx, address))
        return false;

    uint64_t word = fermata_load_word(address, size);
    memcpy(value, &word, size < sizeof word ? size : sizeof word);
    if (likely(tx->access == FERMATA_ACCESS_EAGER))
        return for_write || fermata_eager_accept(tx, address);
    return tx->access != FERMATA_ACCESS_BACKEND;
}

ALWAYS_INLINE bool fermata_write_inline(void *address, const void *value, size_t size)
{
    struct fermata_thread *tx = fermata_self;
    enum fermata_access access = tx->access;
    uint64_t word = 0;

    if (!fermata_is_word(address, size) || unlikely(access == FERMATA_ACCESS_BACKEND))
        return false;
    if (likely(access != FERMATA_ACCESS_DIRECT && !fermata_is_own_stack(tx, address))) {
        if (likely(access == FERMATA_ACCESS_EAGER) && !fermata_eager_lock(tx, address))
            return false;
        if (unlikely(fermata_log_is_full(&tx->undo)))
            return false;
        fermata_undo_save_word(tx, address, size);
    }
    memcpy(&word, value, size < sizeof word ? size : sizeof word);
    fermata_store_word(address, word, size);
    return true;
}

/* Logs memory that only this thread uses, which the program then writes by itself. */
void fermata_log_private(const void *address, size_t size);

/* NOLINTBEGIN(bugprone-macro-parentheses): `type` cannot be put in parentheses */
/* Defines _ITM_R, RaR, RaW, RfW, W, WaR, WaW and L, each followed by `suffix`. */
#define FERMATA_BARRIERS(suffix, type)                                             \
    static NOINLINE type read_##suffix(const type *address, bool for_write)        \
    {                                                                              \
        struct fermata_thread *tx = fermata_self;                                  \
        type value;                                                                \
        if (for_write && tx->backend->will_write)                                  \
            tx->backend->will_write(tx, address, sizeof value);                    \
        tx->backend->read(tx, &value, address, sizeof value);                      \
        return value;                                                              \
    }                                                                              \
    static NOINLINE void write_##suffix(type *address, type value)                 \
    {                                                                              \
        fermata_self->backend->write(fermata_self, address, &value, sizeof value); \
    }                                                                              \
    ENTRY(type _ITM_R##suffix(const type *address))                                \
    {                                                                              \
        type value;                                                                \
        if (likely(fermata_read_inline(&value, address, sizeof value, false)))     \
            return value;                                                          \
        return read_##suffix(address, false);                                      \
    }                                                                              \
    ENTRY(type _ITM_RfW##suffix(const type *address))                              \
    {                                                                              \
        type value;                                                                \
        if (likely(fermata_read_inline(&value, address, sizeof value, true)))      \
            return value;                                                          \
        return read_##suffix(address, true);                                       \
    }                                                                              \
    ENTRY(void _ITM_W##suffix(type *address, type value))                          \
    {                                                                              \
        if (unlikely(!fermata_write_inline(address, &value, sizeof value)))        \
            write_##suffix(address, value);                                        \
    }                                                                              \
    ENTRY(void _ITM_L##suffix(const type *address))                                \
    {                                                                              \
        fermata_log_private(address, sizeof(type));                                \
    }                                                                              \
    ALIAS(_ITM_RaR##suffix, _ITM_R##suffix);                                       \
    ALIAS(_ITM_RaW##suffix, _ITM_R##suffix);                                       \
    ALIAS(_ITM_WaR##suffix, _ITM_W##suffix);                                       \
    ALIAS(_ITM_WaW##suffix, _ITM_W##suffix)
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
