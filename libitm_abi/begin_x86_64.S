#include "libitm_abi/begin.h"
#include "runtime/checkpoint.h"
#include "runtime/probes.h"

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
	movq	(%rsp), %rdx
	cmpl	$0, THREAD_DEPTH(%rdi)
	jne	.Lnested

/*
 * The fast path of fermata_begin(), before any register is saved: such a transaction never rolls
 * back. If it falls through, the C function repeats the tests. The schedule explorer cannot switch
 * threads in assembly, and so uses that one alone.
 */
#ifndef FERMATA_BEGIN_IN_C
	cmpl	$LEASE_VALID, THREAD_LEASE(%rdi)
	jne	.Lnot_leased
	movl	%esi, %eax
	andl	$PROPERTIES_PLAIN, %eax
	cmpl	fermata_plain_properties(%rip), %eax
	jne	.Lnot_leased
	movb	$1, THREAD_USING_LEASE(%rdi)
	cmpl	$LEASE_VALID, THREAD_LEASE(%rdi)	/* pairs with fermata_lease_revoke() */
	jne	.Lnot_leased
	movq	%rdx, THREAD_CHECKPOINT + CHECKPOINT_SITE(%rdi)
	FERMATA_PROBE(begin, 8@%rdx)
	.noaltmacro	/* which <sys/sdt.h> leaves on */
	movl	$1, THREAD_DEPTH(%rdi)
	movb	$1, THREAD_QUICK(%rdi)
	movl	$RUN_UNINSTRUMENTED, %eax
	ret
.Lnot_leased:
#endif
	leaq	8(%rsp), %rax
	leaq	fermata_no_thread(%rip), %rcx
	cmpq	%rcx, %rdi
	je	.Lon_stack
	save_checkpoint THREAD_CHECKPOINT, %rdi
	jmp	fermata_abi_begin_outermost

.Lnested:
	testb	$PROPERTY_NEVER_CANCELS, %sil
	jnz	fermata_abi_begin_flat
.Lon_stack:
	leaq	8(%rsp), %rax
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
