/* The registers that let _ITM_beginTransaction return a second time. */
#ifndef FERMATA_RUNTIME_CHECKPOINT_H
#define FERMATA_RUNTIME_CHECKPOINT_H

#define CHECKPOINT_STACK 0
#define CHECKPOINT_SITE 8

#if defined __x86_64__
#define CHECKPOINT_RBX 16
#define CHECKPOINT_RBP 24
#define CHECKPOINT_R12 32
#define CHECKPOINT_R13 40
#define CHECKPOINT_R14 48
#define CHECKPOINT_R15 56
#define CHECKPOINT_SSP 64 /* the shadow stack pointer inside begin, or garbage if there is none */
#define CHECKPOINT_SIZE 72
#elif defined __aarch64__
#define CHECKPOINT_X(n) (16 + 8 * ((n)-19)) /* x19 to x29 */
#define CHECKPOINT_D(n) (104 + 8 * ((n)-8)) /* d8 to d15 */
#define CHECKPOINT_SIZE 168
#endif

#ifndef __ASSEMBLER__

#include <stddef.h>
#include <stdint.h>

struct fermata_checkpoint {
    uintptr_t stack; /* the caller's stack pointer: the transaction's own frames lie below */
    uintptr_t site;  /* where begin returns to */
    uintptr_t callee_saved[CHECKPOINT_SIZE / sizeof(uintptr_t) - 2];
};

_Static_assert(offsetof(struct fermata_checkpoint, stack) == CHECKPOINT_STACK, "assembly layout");
_Static_assert(offsetof(struct fermata_checkpoint, site) == CHECKPOINT_SITE, "assembly layout");

/* Returns `result` from the begin call that took the checkpoint. */
_Noreturn void fermata_checkpoint_resume(const struct fermata_checkpoint *checkpoint,
                                         uint32_t result);

#endif
#endif
