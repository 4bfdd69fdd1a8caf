#include <cet.h>

/* The frame looks the same on both stacks, so the unwind information holds across the change. */
.macro change_stacks
	_CET_ENDBR
	.irp	saved, %rbp, %rbx, %r12, %r13, %r14, %r15
	pushq	\saved
	.cfi_adjust_cfa_offset 8
	.cfi_rel_offset \saved, 0
	.endr
	movq	%rsp, (%rdi)

	/* Without a shadow stack, rdssp does nothing. */
	xorl	%eax, %eax
	rdsspq	%rax
	testq	%rax, %rax
	jz	1f
	movq	%rax, 8(%rdi)
	movq	8(%rsi), %rax
	rstorssp -8(%rax)
	saveprevssp
1:	movq	(%rsi), %rsp
.endm

	.text
	.globl	fermata_stacks_swap
	.hidden	fermata_stacks_swap
	.type	fermata_stacks_swap, @function
	.p2align 4
fermata_stacks_swap:
	.cfi_startproc
	change_stacks
	.irp	saved, %r15, %r14, %r13, %r12, %rbx, %rbp
	popq	\saved
	.cfi_adjust_cfa_offset -8
	.cfi_restore \saved
	.endr
	ret
	.cfi_endproc
	.size	fermata_stacks_swap, . - fermata_stacks_swap

	.globl	fermata_stacks_start
	.hidden	fermata_stacks_start
	.type	fermata_stacks_start, @function
	.p2align 4
fermata_stacks_start:
	.cfi_startproc
	change_stacks
	/* Backtraces end here. */
	.cfi_undefined %rip
	xorl	%ebp, %ebp
	call	*%rdx
	ud2
	.cfi_endproc
	.size	fermata_stacks_start, . - fermata_stacks_start

	.section .note.GNU-stack, "", @progbits
