/*
 * Updates whose order does not matter, and which therefore need not conflict.
 *
 *     __transaction_atomic {
 *         insert(table, key);
 *         FERMATA_COMMUTE_ADD(&table->size, 1);
 *     }
 *
 * An update is applied when the transaction commits, to the value that the location has then. If
 * the transaction loads or stores the location before that, the update is applied first, and
 * conflicts as any write does. Pure code may not see it. It is undone as a write is. Outside a
 * transaction it is a plain update. docs/commute.md is the guide.
 */
#ifndef FERMATA_COMMUTE_H
#define FERMATA_COMMUTE_H

#include <fermata/attributes.h>

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * For an integer of 1, 2, 4 or 8 bytes, a float or a double. The operand is converted to that type,
 * and integers wrap around. A comparison with a NaN changes nothing. Arguments are evaluated once.
 */
#define FERMATA_COMMUTE_ADD(address, operand) FERMATA_COMMUTE_(FERMATA_SUM, address, operand)
#define FERMATA_COMMUTE_MIN(address, operand) FERMATA_COMMUTE_(FERMATA_LEAST, address, operand)
#define FERMATA_COMMUTE_MAX(address, operand) FERMATA_COMMUTE_(FERMATA_GREATEST, address, operand)

/*
 * Changes `value`, a copy of the location, by `operand`. Both are aligned as by malloc(). It is
 * ordinary code that may run several times, on any committed value. It must touch no other shared
 * memory, start no transaction and throw nothing.
 */
typedef void fermata_update_function(void *value, const void *operand);

/* For `size` bytes of any type. The operand is copied at once, and may be null if it has no size.
 */
void fermata_commute(void *address, size_t size, fermata_update_function *update,
                     const void *operand, size_t operand_size);

/* What the macros call. A size that is not listed above ends the program with a message. */
enum fermata_operation {
    FERMATA_SUM = 0,
    FERMATA_LEAST = 1,
    FERMATA_GREATEST = 2,
};

void fermata_commute_signed(void *address, size_t size, enum fermata_operation operation,
                            int64_t operand);
void fermata_commute_unsigned(void *address, size_t size, enum fermata_operation operation,
                              uint64_t operand);
void fermata_commute_real(void *address, size_t size, enum fermata_operation operation,
                          double operand);

FERMATA_ALLOW_IN_BLOCKS_(fermata_commute);
FERMATA_ALLOW_IN_BLOCKS_(fermata_commute_signed);
FERMATA_ALLOW_IN_BLOCKS_(fermata_commute_unsigned);
FERMATA_ALLOW_IN_BLOCKS_(fermata_commute_real);

#ifdef __cplusplus
}
#endif

#define FERMATA_COMMUTE_(operation, address, operand)                                     \
    __extension__({                                                                       \
        typedef __typeof__(*(address)) fermata_number_;                                   \
        fermata_number_ *fermata_target_ = (address);                                     \
        fermata_number_ fermata_operand_ = (fermata_number_)(operand);                    \
        if ((fermata_number_)0.5 > (fermata_number_)0)                                    \
            fermata_commute_real(fermata_target_, sizeof fermata_operand_, operation,     \
                                 (double)fermata_operand_);                               \
        else if ((fermata_number_)-1 < (fermata_number_)1)                                \
            fermata_commute_signed(fermata_target_, sizeof fermata_operand_, operation,   \
                                   (int64_t)fermata_operand_);                            \
        else                                                                              \
            fermata_commute_unsigned(fermata_target_, sizeof fermata_operand_, operation, \
                                     (uint64_t)fermata_operand_);                         \
        (void)0;                                                                          \
    })

#endif
