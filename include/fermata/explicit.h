/*
 * Transactions for code that is built without -fgnu-tm, by any C11 or C++17 compiler.
 *
 *     static void deposit(void *account)
 *     {
 *         long *balance = account;
 *         FERMATA_STORE(balance, FERMATA_LOAD(balance) + 1);
 *     }
 *
 *     fermata_atomically(deposit, &balance);
 *
 * They are the same transactions as __transaction_atomic blocks: each kind is atomic with respect
 * to the other, and either may be nested in the other. Outside a transaction the loads, stores and
 * allocation calls are plain ones.
 */
#ifndef FERMATA_EXPLICIT_H
#define FERMATA_EXPLICIT_H

#include <fermata/attributes.h>

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * Runs `body(argument)` as a transaction. Returns true once it has committed, or false if it called
 * fermata_cancel() or a validator refused it. Inside another transaction it is nested, and commits
 * for good with that one.
 *
 * The body may be abandoned at any of the calls below, as by longjmp(), and run again. Only what it
 * does through those calls is isolated and undone. So it must use them for all shared memory, and
 * have no other effect that must not be repeated. A plain store of a result through `argument` is
 * fine: the last run's stays. It must not end by longjmp() or by an exception.
 */
bool fermata_atomically(void (*body)(void *argument), void *argument);

/* Undoes the innermost fermata_atomically(), which then returns false. */
FERMATA_PURE __attribute__((noreturn)) void fermata_cancel(void);

/* Addresses need no alignment. */
uint8_t fermata_load_u8(const uint8_t *address);
uint16_t fermata_load_u16(const uint16_t *address);
uint32_t fermata_load_u32(const uint32_t *address);
uint64_t fermata_load_u64(const uint64_t *address);
float fermata_load_float(const float *address);
double fermata_load_double(const double *address);
void *fermata_load_pointer(void *const *address);

void fermata_store_u8(uint8_t *address, uint8_t value);
void fermata_store_u16(uint16_t *address, uint16_t value);
void fermata_store_u32(uint32_t *address, uint32_t value);
void fermata_store_u64(uint64_t *address, uint64_t value);
void fermata_store_float(float *address, float value);
void fermata_store_double(double *address, double value);
void fermata_store_pointer(void **address, void *value);

/* Between shared memory at `address` and a private buffer, which must not overlap it. */
void fermata_load_bytes(void *buffer, const void *address, size_t size);
void fermata_store_bytes(void *address, const void *buffer, size_t size);

/*
 * As the C functions, whose heap they share. A rollback frees what was allocated. A block is freed
 * only after the commit, and once no other transaction can be reading it.
 */
__attribute__((malloc)) void *fermata_malloc(size_t size);
__attribute__((malloc)) void *fermata_calloc(size_t count, size_t size);
void fermata_free(void *pointer);

/* A compiled block may make all these calls. */
FERMATA_ALLOW_IN_BLOCKS_(fermata_atomically);
FERMATA_ALLOW_IN_BLOCKS_(fermata_load_u8);
FERMATA_ALLOW_IN_BLOCKS_(fermata_load_u16);
FERMATA_ALLOW_IN_BLOCKS_(fermata_load_u32);
FERMATA_ALLOW_IN_BLOCKS_(fermata_load_u64);
FERMATA_ALLOW_IN_BLOCKS_(fermata_load_float);
FERMATA_ALLOW_IN_BLOCKS_(fermata_load_double);
FERMATA_ALLOW_IN_BLOCKS_(fermata_load_pointer);
FERMATA_ALLOW_IN_BLOCKS_(fermata_store_u8);
FERMATA_ALLOW_IN_BLOCKS_(fermata_store_u16);
FERMATA_ALLOW_IN_BLOCKS_(fermata_store_u32);
FERMATA_ALLOW_IN_BLOCKS_(fermata_store_u64);
FERMATA_ALLOW_IN_BLOCKS_(fermata_store_float);
FERMATA_ALLOW_IN_BLOCKS_(fermata_store_double);
FERMATA_ALLOW_IN_BLOCKS_(fermata_store_pointer);
FERMATA_ALLOW_IN_BLOCKS_(fermata_load_bytes);
FERMATA_ALLOW_IN_BLOCKS_(fermata_store_bytes);
FERMATA_ALLOW_IN_BLOCKS_(fermata_malloc);
FERMATA_ALLOW_IN_BLOCKS_(fermata_calloc);
FERMATA_ALLOW_IN_BLOCKS_(fermata_free);

/* For the two macros below. With a constant size, all but one call folds away. */
FERMATA_PURE static inline void fermata_load_any(void *buffer, const void *address, size_t size)
{
    if (size == 8) {
        uint64_t value = fermata_load_u64((const uint64_t *)address);
        __builtin_memcpy(buffer, &value, size);
    } else if (size == 4) {
        uint32_t value = fermata_load_u32((const uint32_t *)address);
        __builtin_memcpy(buffer, &value, size);
    } else {
        fermata_load_bytes(buffer, address, size);
    }
}

FERMATA_PURE static inline void fermata_store_any(void *address, const void *buffer, size_t size)
{
    if (size == 8) {
        uint64_t value;
        __builtin_memcpy(&value, buffer, size);
        fermata_store_u64((uint64_t *)address, value);
    } else if (size == 4) {
        uint32_t value;
        __builtin_memcpy(&value, buffer, size);
        fermata_store_u32((uint32_t *)address, value);
    } else {
        fermata_store_bytes(address, buffer, size);
    }
}

#ifdef __cplusplus
}
#endif

/* For an object of any type that can be copied by bytes. Each argument is evaluated once. */
#define FERMATA_LOAD(address)                                                               \
    __extension__({                                                                         \
        union {                                                                             \
            char bytes[sizeof(__typeof__(*(address)))];                                     \
            __typeof__(*(address)) value;                                                   \
        } fermata_loaded_ = {{0}};                                                          \
        fermata_load_any(fermata_loaded_.bytes, (address), sizeof(__typeof__(*(address)))); \
        fermata_loaded_.value;                                                              \
    })

#define FERMATA_STORE(address, value)                                                   \
    __extension__({                                                                     \
        __typeof__(*(address)) fermata_stored_ = (value);                               \
        fermata_store_any((address), &fermata_stored_, sizeof(__typeof__(*(address)))); \
    })

#endif
