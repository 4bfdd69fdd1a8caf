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
 * __transaction_cancel or by a validator (<fermata/validate.h>), and otherwise true.
 */
#define FERMATA_ATOMICALLY(...) FERMATA_BLOCK_(false, __VA_ARGS__)

/* The cancel is never reached. It makes GCC emit the code that skips a block that was undone. */
#define FERMATA_BLOCK_(catches_retry, ...)           \
    __extension__({                                  \
        __transaction_atomic {                       \
            if (!fermata_block_opens(catches_retry)) \
                __transaction_cancel;                \
            __VA_ARGS__;                             \
        }                                            \
        fermata_block_took_effect();                 \
    })

/* The steps of that macro, and of no use without it. */
bool fermata_block_opens(bool catches_retry);
FERMATA_PURE bool fermata_block_took_effect(void);

FERMATA_ALLOW_IN_BLOCKS_(fermata_block_opens);

#ifdef __cplusplus
}
#endif

#endif
