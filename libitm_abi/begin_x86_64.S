#include "libitm_abi/begin.h"
#include "runtime/checkpoint.h"

#include <cet.h>

/* Holds the checkpoint, and with the return address keeps the stack aligned for the call. */
#define FRAME (CHECKPOINT_SIZE | 8)

/* Takes the caller's stack pointer from %rax and its return address from %rdx. */
.macro save_checkpoint offset, base
	movq	%rax, \offset + CHECKPOINT_STACK(\base)
	movq	%rdx, \offset + CHECKPOINT_SITE(\base)
	movq	%rbx, \offset + CHECKPOINT_RBX(\base)
	movq	%rbp, \offset + CHECKPOINT_RBP(\base)
	movq	%r12, \offset + CHECKPOINT_R12(\base)
	movq	%r13, \offset + CHECKPOINT_R13(\base)
	movq	%r14, \offset + CHECKPOINT_R14(\base)
	movq	%r15, \offset + CHECKPOINT_R15(\base)
	rdsspq	%rax
	movq	%rax, \offset + CHECKPOINT_SSP(\base)
.endm

	.text
	.globl	_ITM_beginTransaction
	.type	_ITM_beginTransaction, @function
	.p2align 6
_ITM_beginTransaction:
	.cfi_startproc
	_CET_ENDBR
	movl	%edi, %esi
	movq	fermata_self@gottpoff(%rip), %rdi
	movq	%fs:(%rdi), %rdi
	leaq	8(%rsp), %rax
	movq	(%rsp), %rdx
	cmpl	$0, THREAD_DEPTH(%rdi)
	jne	.Lnested
	leaq	fermata_no_thread(%rip), %rcx
	cmpq	%rcx, %rdi
	je	.Lon_stack
	save_checkpoint THREAD_CHECKPOINT, %rdi
	jmp	fermata_abi_begin_outermost

.Lnested:
	testb	$PROPERTY_NEVER_CANCELS, %sil
	jnz	fermata_abi_begin_flat
.Lon_stack:
	subq	$FRAME, %rsp
	.cfi_adjust_cfa_offset FRAME
	save_checkpoint 0, %rsp
	movq	%rsp, %rdx
	call	fermata_abi_begin
	addq	$FRAME, %rsp
	.cfi_adjust_cfa_offset -FRAME
	ret
	.cfi_endproc
	.size	_ITM_beginTransaction, . - _ITM_beginTransaction

	.section .note.GNU-stack, "", @progbits
