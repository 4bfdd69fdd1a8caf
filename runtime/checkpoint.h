/* The registers that let _ITM_beginTransaction return a second time. */
#ifndef FERMATA_RUNTIME_CHECKPOINT_H
#define FERMATA_RUNTIME_CHECKPOINT_H

#define CHECKPOINT_RSP 0
#define CHECKPOINT_RBX 8
#define CHECKPOINT_RBP 16
#define CHECKPOINT_R12 24
#define CHECKPOINT_R13 32
#define CHECKPOINT_R14 40
#define CHECKPOINT_R15 48
#define CHECKPOINT_RIP 56

#ifndef __ASSEMBLER__

#include <stddef.h>
#include <stdint.h>

struct fermata_checkpoint {
    uintptr_t stack; /* the caller's stack pointer: the transaction's own frames lie below */
    uintptr_t callee_saved[6];
    uintptr_t site; /* where begin returns to */
};

_Static_assert(offsetof(struct fermata_checkpoint, stack) == CHECKPOINT_RSP, "assembly layout");
_Static_assert(offsetof(struct fermata_checkpoint, site) == CHECKPOINT_RIP, "assembly layout");

/* Returns `result` from the begin call that took the checkpoint. */
_Noreturn void fermata_checkpoint_resume(const struct fermata_checkpoint *checkpoint,
                                         uint32_t result);

#endif
#endif
