/* A compiled transaction that says whether it took effect. The macros need -fgnu-tm. */
#ifndef FERMATA_BLOCK_H
#define FERMATA_BLOCK_H

#include <fermata/attributes.h>

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * Runs the statements as a __transaction_atomic block. The value is false if they were undone, by
 * __transaction_cancel or by a validator (<fermata/validate.h>), and otherwise true. Inside another
 * transaction, GCC may not restore a local that they assign on the way to a `return`, `break`,
 * `continue` or `goto` that leaves them.
 */
#define FERMATA_ATOMICALLY(...) FERMATA_BLOCK_(false, __VA_ARGS__)

/*
 * Neither cancel is ever reached. The first makes GCC emit the code that skips a block that was
 * undone. The second makes it keep the old values of locals: in a nested block it does so only on
 * the way to a cancel.
 */
#define FERMATA_BLOCK_(catches_retry, ...)           \
    __extension__({                                  \
        __transaction_atomic {                       \
            if (!fermata_block_opens(catches_retry)) \
                __transaction_cancel;                \
            __VA_ARGS__;                             \
            if (!fermata_block_took_effect())        \
                __transaction_cancel;                \
        }                                            \
        fermata_block_took_effect();                 \
    })

/*
 * The steps of that macro, and of no use without it. Were the second pure, GCC would drop an
 * enclosing block that has nothing but such macros, and each would commit by itself.
 */
bool fermata_block_opens(bool catches_retry);
bool fermata_block_took_effect(void);

FERMATA_ALLOW_IN_BLOCKS_(fermata_block_opens);
FERMATA_ALLOW_IN_BLOCKS_(fermata_block_took_effect);

#ifdef __cplusplus
}
#endif

#endif
