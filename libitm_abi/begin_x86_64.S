#include "runtime/checkpoint.h"

/* The checkpoint, and 8 bytes that align the stack for the call. */
#define FRAME 72

	.text
	.globl	_ITM_beginTransaction
	.type	_ITM_beginTransaction, @function
	.p2align 6
_ITM_beginTransaction:
	.cfi_startproc
	leaq	8(%rsp), %rax
	movq	(%rsp), %rdx
	subq	$FRAME, %rsp
	.cfi_adjust_cfa_offset FRAME
	movq	%rax, CHECKPOINT_RSP(%rsp)
	movq	%rbx, CHECKPOINT_RBX(%rsp)
	movq	%rbp, CHECKPOINT_RBP(%rsp)
	movq	%r12, CHECKPOINT_R12(%rsp)
	movq	%r13, CHECKPOINT_R13(%rsp)
	movq	%r14, CHECKPOINT_R14(%rsp)
	movq	%r15, CHECKPOINT_R15(%rsp)
	movq	%rdx, CHECKPOINT_RIP(%rsp)
	movq	%rsp, %rsi
	call	fermata_abi_begin
	addq	$FRAME, %rsp
	.cfi_adjust_cfa_offset -FRAME
	ret
	.cfi_endproc
	.size	_ITM_beginTransaction, . - _ITM_beginTransaction

	.section .note.GNU-stack, "", @progbits
