/*
 * Consistency-oblivious programming (COP): search without barriers, then verify with a few.
 *
 *     begin, any code, prefix, verify, update, any code, commit
 *
 * The prefix runs inside the transaction, so operations compose, and the memory that it can reach
 * stays allocated until the transaction ends. docs/cop-guide.md shows how to write one.
 */
#ifndef FERMATA_COP_H
#define FERMATA_COP_H

#include <fermata/attributes.h>

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * Between these two calls the transaction's loads and stores are plain ones: not tracked, not
 * checked for consistency and not undone. Calling a transaction_pure function has the same effect
 * and is faster, since the compiler then emits no barriers.
 *
 * The calls do not nest. While suspended, it is an error to allocate, to free, or to start, end or
 * change the mode of a transaction; the program ends with a message. (A block that runs
 * uninstrumented calls malloc and free directly, where they are harmless and go unnoticed.)
 * Outside a transaction both calls do nothing.
 */
FERMATA_PURE void fermata_suspend(void);
FERMATA_PURE void fermata_resume(void);

/*
 * Runs one search, inside a transaction. Each argument is an expression, expanded in place.
 *
 *   prefix    calls a transaction_pure function and keeps its result in a local variable. It may
 * see any mixture of old, new and tentative values, and must end without faulting on each. verify
 * transactional, without writes. True if the result is what `fallback` would give. fallback  the
 * same search as ordinary transactional code.
 *
 * After a failed verification its reads leave the read set, so use nothing that it loaded, and the
 * prefix runs again. After a few failures `fallback` runs. Only `fallback` runs where the
 * transaction is uninstrumented anyway, and on another runtime, where a prefix would be unsafe.
 */
#define FERMATA_COP(prefix, verify, fallback)                                      \
    do {                                                                           \
        uint64_t fermata_cop_state_ = fermata_cop_start ? fermata_cop_start() : 0; \
        while (fermata_cop_state_ != 0 && !((void)(prefix), (verify)))             \
            fermata_cop_state_ = fermata_cop_failed(fermata_cop_state_);           \
        if (fermata_cop_state_ == 0)                                               \
            (void)(fallback);                                                      \
    } while (0)

/* How a prefix loads a field that transactions write: whole, once, and before what it points to. */
#define FERMATA_PEEK(field) __atomic_load_n(&(field), __ATOMIC_ACQUIRE)

/*
 * The steps of FERMATA_COP. Each returns a state to pass on, or 0 for "use the fallback". They are
 * weak, so that one binary runs on libitm and, preloaded, on Fermata.
 */
FERMATA_PURE __attribute__((weak)) uint64_t fermata_cop_start(void);
FERMATA_PURE __attribute__((weak)) uint64_t fermata_cop_failed(uint64_t state);

#ifdef __cplusplus
}
#endif

#endif
