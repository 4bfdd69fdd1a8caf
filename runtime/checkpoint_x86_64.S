#include "runtime/checkpoint.h"

#include <cet.h>

/* Tells unwinders that a register's value is at offset(%rdi): DW_CFA_expression, DW_OP_breg5. */
.macro cfi_in_checkpoint dwarf_register, offset
	.cfi_escape 0x10, \dwarf_register, 2, 0x75, \offset
.endm

	.text
	.globl	fermata_checkpoint_resume
	.hidden	fermata_checkpoint_resume
	.type	fermata_checkpoint_resume, @function
	.p2align 4
fermata_checkpoint_resume:
	.cfi_startproc
	_CET_ENDBR
	/* The checkpoint may lie on the stack being abandoned, where a signal could overwrite it. */
	movq	CHECKPOINT_STACK(%rdi), %r8
	movq	CHECKPOINT_SITE(%rdi), %rdx

	/* From here on, the caller is the function that called begin. */
	.cfi_def_cfa %r8, 0
	.cfi_register %rip, %rdx
	cfi_in_checkpoint 3, CHECKPOINT_RBX
	cfi_in_checkpoint 6, CHECKPOINT_RBP
	cfi_in_checkpoint 12, CHECKPOINT_R12
	cfi_in_checkpoint 13, CHECKPOINT_R13
	cfi_in_checkpoint 14, CHECKPOINT_R14
	cfi_in_checkpoint 15, CHECKPOINT_R15

	/* Without a shadow stack, rdssp does nothing. */
	xorl	%eax, %eax
	rdsspq	%rax
	testq	%rax, %rax
	jz	.Lrestore

	/* Pop the abandoned calls, and that of begin. incssp looks at one byte of its operand. */
	movq	CHECKPOINT_SSP(%rdi), %rcx
	subq	%rax, %rcx
	shrq	$3, %rcx
	incq	%rcx
	movl	$255, %eax
.Lpop:
	cmpq	%rax, %rcx
	cmovbq	%rcx, %rax
	incsspq	%rax
	subq	%rax, %rcx
	jnz	.Lpop

.Lrestore:
	movl	%esi, %eax
	movq	CHECKPOINT_RBX(%rdi), %rbx
	movq	CHECKPOINT_RBP(%rdi), %rbp
	movq	CHECKPOINT_R12(%rdi), %r12
	movq	CHECKPOINT_R13(%rdi), %r13
	movq	CHECKPOINT_R14(%rdi), %r14
	movq	CHECKPOINT_R15(%rdi), %r15
	.irp	saved, %rbx, %rbp, %r12, %r13, %r14, %r15
	.cfi_same_value \saved
	.endr
	movq	%r8, %rsp
	/* Begin returns twice, so under -fcf-protection GCC puts an endbr64 after the call. */
	jmp	*%rdx
	.cfi_endproc
	.size	fermata_checkpoint_resume, . - fermata_checkpoint_resume

	.section .note.GNU-stack, "", @progbits
