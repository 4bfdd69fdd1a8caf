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

#include "backends/ownership.h"
#include "libitm_abi/abi.h"
#include "runtime/conflict.h"
#include "runtime/profile/trace.h"
#include "runtime/undo_log.h"

ALWAYS_INLINE bool fermata_read_inline(void *value, const void *address, size_t size,
                                       bool for_write)
{
    struct fermata_thread *tx = fermata_self;
    enum fermata_access access = fermata_access_of(tx);
    bool locks = for_write && likely(access == FERMATA_ACCESS_EAGER);

    if (!fermata_is_word(address, size))
        return false;
    if (locks && !fermata_is_own_stack(tx, address) && !fermata_try_lock_stripe(tx, address))
        return false;

    uint64_t word = fermata_load_word(address, size);
    memcpy(value, &word, size < sizeof word ? size : sizeof word);
    if (likely(access >= FERMATA_ACCESS_CHECKED))
        return locks || fermata_accept_stripe(tx, address);
    return access <= FERMATA_ACCESS_LOGGED;
}

ALWAYS_INLINE bool fermata_write_inline(void *address, const void *value, size_t size)
{
    struct fermata_thread *tx = fermata_self;
    enum fermata_access access = fermata_access_of(tx);
    uint64_t word = 0;

    if (!fermata_is_word(address, size) ||
        unlikely(access != FERMATA_ACCESS_EAGER && access > FERMATA_ACCESS_LOGGED))
        return false;
    if (likely(access != FERMATA_ACCESS_DIRECT && !fermata_is_own_stack(tx, address))) {
        if (likely(access == FERMATA_ACCESS_EAGER) && !fermata_try_lock_stripe(tx, address))
            return false;
        if (unlikely(fermata_log_is_full(&tx->undo)))
            return false;
        fermata_undo_save_word(tx, address, size);
    }
    memcpy(&word, value, size < sizeof word ? size : sizeof word);
    fermata_store_word(address, word, size);
    return true;
}

/* Whether a barrier that has left its inline path can jump straight to the backend's word form. */
ALWAYS_INLINE bool fermata_takes_words(const void *address, size_t size)
{
    return fermata_is_word(address, size) &&
           likely(fermata_access_of(fermata_self) != FERMATA_ACCESS_INTERRUPTED);
}

ALWAYS_INLINE void fermata_announce_write(struct fermata_thread *tx, const void *address,
                                          size_t size)
{
    if (!tx->backend->will_write)
        return;
    if (unlikely(tx->profile.trace))
        fermata_trace_will_write(tx, address, size, FERMATA_CALLER);
    tx->backend->will_write(tx, address, size);
}

/* Logs memory that only this thread uses, which the program then writes by itself. */
void fermata_log_private(const void *address, size_t size);

/* NOLINTBEGIN(bugprone-macro-parentheses): `type` cannot be put in parentheses */
/* Defines _ITM_R, RaR, RaW, RfW, W, WaR, WaW and L, each followed by `suffix`. */
#define FERMATA_BARRIERS(suffix, type)                                                         \
    static NOINLINE type read_range_##suffix(const type *address)                              \
    {                                                                                          \
        type value;                                                                            \
        fermata_barriers_of(fermata_self)->read(fermata_self, &value, address, sizeof value);  \
        return value;                                                                          \
    }                                                                                          \
    static NOINLINE type read_##suffix(const type *address)                                    \
    {                                                                                          \
        type value;                                                                            \
        if (!fermata_takes_words(address, sizeof value))                                       \
            return read_range_##suffix(address);                                               \
        uint64_t word = fermata_self->backend->read_word(fermata_self, address, sizeof value); \
        memcpy(&value, &word, sizeof value < sizeof word ? sizeof value : sizeof word);        \
        return value;                                                                          \
    }                                                                                          \
    static NOINLINE type read_for_write_##suffix(const type *address)                          \
    {                                                                                          \
        fermata_announce_write(fermata_self, address, sizeof(type));                           \
        return read_##suffix(address);                                                         \
    }                                                                                          \
    static NOINLINE void write_range_##suffix(type *address, type value)                       \
    {                                                                                          \
        fermata_barriers_of(fermata_self)->write(fermata_self, address, &value, sizeof value); \
    }                                                                                          \
    static NOINLINE void write_##suffix(type *address, type value)                             \
    {                                                                                          \
        uint64_t word = 0;                                                                     \
        memcpy(&word, &value, sizeof value < sizeof word ? sizeof value : sizeof word);        \
        if (fermata_takes_words(address, sizeof value))                                        \
            fermata_self->backend->write_word(fermata_self, address, word, sizeof value);      \
        else                                                                                   \
            write_range_##suffix(address, value);                                              \
    }                                                                                          \
    ENTRY(type _ITM_R##suffix(const type *address))                                            \
    {                                                                                          \
        type value;                                                                            \
        if (likely(fermata_read_inline(&value, address, sizeof value, false)))                 \
            return value;                                                                      \
        return read_##suffix(address);                                                         \
    }                                                                                          \
    ENTRY(type _ITM_RfW##suffix(const type *address))                                          \
    {                                                                                          \
        type value;                                                                            \
        if (likely(fermata_read_inline(&value, address, sizeof value, true)))                  \
            return value;                                                                      \
        return read_for_write_##suffix(address);                                               \
    }                                                                                          \
    ENTRY(void _ITM_W##suffix(type *address, type value))                                      \
    {                                                                                          \
        if (unlikely(!fermata_write_inline(address, &value, sizeof value)))                    \
            write_##suffix(address, value);                                                    \
    }                                                                                          \
    ENTRY(void _ITM_L##suffix(const type *address))                                            \
    {                                                                                          \
        fermata_log_private(address, sizeof(type));                                            \
    }                                                                                          \
    ALIAS(_ITM_RaR##suffix, _ITM_R##suffix);                                                   \
    ALIAS(_ITM_RaW##suffix, _ITM_R##suffix);                                                   \
    ALIAS(_ITM_WaR##suffix, _ITM_W##suffix);                                                   \
    ALIAS(_ITM_WaW##suffix, _ITM_W##suffix)
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
