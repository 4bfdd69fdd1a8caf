#include "runtime/checkpoint.h"

	.text
	.globl	fermata_checkpoint_resume
	.hidden	fermata_checkpoint_resume
	.type	fermata_checkpoint_resume, @function
	.p2align 4
fermata_checkpoint_resume:
	.cfi_startproc
	.cfi_undefined rip
	movl	%esi, %eax
	movq	CHECKPOINT_RBX(%rdi), %rbx
	movq	CHECKPOINT_RBP(%rdi), %rbp
	movq	CHECKPOINT_R12(%rdi), %r12
	movq	CHECKPOINT_R13(%rdi), %r13
	movq	CHECKPOINT_R14(%rdi), %r14
	movq	CHECKPOINT_R15(%rdi), %r15
	/* The checkpoint may lie on the stack being abandoned, where a signal could overwrite it. */
	movq	CHECKPOINT_RIP(%rdi), %rdx
	movq	CHECKPOINT_RSP(%rdi), %rsp
	jmp	*%rdx
	.cfi_endproc
	.size	fermata_checkpoint_resume, . - fermata_checkpoint_resume

	.section .note.GNU-stack, "", @progbits
