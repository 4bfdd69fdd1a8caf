/* <fermata/commute.h>. The built-in operations are update functions like any other. */
#include "api/api.h"

#pragma GCC visibility push(default)
#include <fermata/commute.h>
#pragma GCC visibility pop

#include "runtime/commute.h"
#include "runtime/scratch.h"
#include "runtime/word.h"

struct number {
    union {
        uint64_t bits;
        double real;
    };
    uint8_t size, operation;
    bool is_signed;
};

static void add(void *address, size_t size, fermata_update_function *update, const void *operand,
                size_t operand_size)
{
    struct fermata_thread *tx = fermata_self;

    fermata_refuse_if_suspended(tx, "a commuting update was made");
    fermata_updates_add(tx, address, size, update, operand, operand_size);
}

void fermata_commute(void *address, size_t size, fermata_update_function *update,
                     const void *operand, size_t operand_size)
{
    struct fermata_scratch scratch;

    if (!update)
        fermata_fatal("fermata_commute(): the update function is null");
    if (size == 0)
        return;

    /* Large copies need a descriptor of the thread's own, also outside a transaction. */
    struct fermata_thread *tx = fermata_self->depth > 0 ? fermata_self : fermata_abi_thread();
    void *copy = fermata_scratch(&scratch, &tx->updates.operand_copy, operand_size);
    if (operand_size > 0)
        fermata_load_bytes(copy, operand, operand_size);
    add(address, size, update, copy, operand_size);
}

/* In the top bytes of a word, integers of every size and kind add and compare as unsigned ones. */
static void update_integer(void *value, const void *operand)
{
    const struct number *number = operand;
    unsigned shift = 64 - 8U * number->size;
    uint64_t bias = (uint64_t)number->is_signed << 63;
    uint64_t theirs = number->bits << shift;
    uint64_t bits = 0;

    fermata_copy(&bits, value, number->size);
    bits <<= shift;
    if (number->operation == FERMATA_SUM)
        bits += theirs;
    else if (((theirs ^ bias) < (bits ^ bias)) == (number->operation == FERMATA_LEAST))
        bits = theirs;
    bits >>= shift;
    fermata_copy(value, &bits, number->size);
}

/* A double holds any float, and rounding the sum of two floats twice gives the same result. */
static void update_real(void *value, const void *operand)
{
    const struct number *number = operand;
    double real = number->size == sizeof(float) ? *(float *)value : *(double *)value;

    if (number->operation == FERMATA_SUM)
        real += number->real;
    else if (number->operation == FERMATA_LEAST ? number->real < real : number->real > real)
        real = number->real;
    if (number->size == sizeof(float))
        *(float *)value = (float)real;
    else
        *(double *)value = real;
}

static void add_number(void *address, size_t size, enum fermata_operation operation,
                       fermata_update_function *update, struct number number)
{
    size_t smallest = update == update_real ? sizeof(float) : 1;

    if (size < smallest || !fermata_is_word(NULL, size))
        fermata_fatal("no commuting operation is built in for this number of %zu bytes; "
                      "use fermata_commute()",
                      size);
    if (operation > FERMATA_GREATEST)
        fermata_fatal("unknown commuting operation %d", (int)operation);
    number.size = (uint8_t)size;
    number.operation = (uint8_t)operation;
    add(address, size, update, &number, sizeof number);
}

void fermata_commute_signed(void *address, size_t size, enum fermata_operation operation,
                            int64_t operand)
{
    add_number(address, size, operation, update_integer,
               (struct number){.bits = (uint64_t)operand, .is_signed = true});
}

void fermata_commute_unsigned(void *address, size_t size, enum fermata_operation operation,
                              uint64_t operand)
{
    add_number(address, size, operation, update_integer, (struct number){.bits = operand});
}

void fermata_commute_real(void *address, size_t size, enum fermata_operation operation,
                          double operand)
{
    double rounded = size == sizeof(float) ? (float)operand : operand;

    add_number(address, size, operation, update_real, (struct number){.real = rounded});
}
