/*
 * Blocks that the runtime can undo.
 *
 * GCC emits a block twice, with and without barriers, and says whether the block itself can cancel.
 * It cannot say whether something that the block calls will retry. So a program that includes this
 * header, in any file, runs every block with barriers, on every backend. That costs nothing on the
 * speculative backends. On `lock` and `htm` it costs the barriers and an undo log.
 *
 * What remains unable to roll back is a __transaction_relaxed block that has reached unsafe code,
 * or that GCC knows will reach it. A retry there ends the program with a message.
 */
#ifndef FERMATA_REVOCABLE_H
#define FERMATA_REVOCABLE_H

#include <fermata/attributes.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Takes effect for the transactions that begin after it, for good. */
FERMATA_PURE void fermata_expect_rollbacks(void);

/*
 * The call is made before the program's own constructors, which may run transactions. To make it
 * yourself, once the program gets to a part that needs it, define this macro in every file.
 */
#ifndef FERMATA_EXPECT_ROLLBACKS_MANUALLY
__attribute__((constructor(101))) static void fermata_expect_rollbacks_at_start_(void)
{
    fermata_expect_rollbacks();
}
#endif

#ifdef __cplusplus
}
#endif

#endif
