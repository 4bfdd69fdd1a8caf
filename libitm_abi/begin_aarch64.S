#include "libitm_abi/begin.h"
#include "runtime/checkpoint.h"
#include "runtime/marks_aarch64.h"

/* A frame record and then the checkpoint, rounded up to keep the stack aligned. */
#define RECORD 16
#define FRAME ((RECORD + CHECKPOINT_SIZE + 15) & ~15)

/* Takes the caller's stack pointer from x3 and its unsigned return address from `site`. */
.macro save_checkpoint offset, base, site
	stp	x3, \site, [\base, \offset + CHECKPOINT_STACK]
	stp	x19, x20, [\base, \offset + CHECKPOINT_X(19)]
	stp	x21, x22, [\base, \offset + CHECKPOINT_X(21)]
	stp	x23, x24, [\base, \offset + CHECKPOINT_X(23)]
	stp	x25, x26, [\base, \offset + CHECKPOINT_X(25)]
	stp	x27, x28, [\base, \offset + CHECKPOINT_X(27)]
	str	x29, [\base, \offset + CHECKPOINT_X(29)]
	stp	d8, d9, [\base, \offset + CHECKPOINT_D(8)]
	stp	d10, d11, [\base, \offset + CHECKPOINT_D(10)]
	stp	d12, d13, [\base, \offset + CHECKPOINT_D(12)]
	stp	d14, d15, [\base, \offset + CHECKPOINT_D(14)]
.endm

	.text
	.globl	_ITM_beginTransaction
	.type	_ITM_beginTransaction, %function
	.p2align 6
_ITM_beginTransaction:
	.cfi_startproc
	bti	c
	mov	w1, w0
	mrs	x0, tpidr_el0
	adrp	x2, :gottprel:fermata_self
	ldr	x2, [x2, :gottprel_lo12:fermata_self]
	ldr	x0, [x0, x2]
	mov	x3, sp
	ldr	w2, [x0, THREAD_DEPTH]
	cbnz	w2, .Lnested
	adrp	x2, fermata_no_thread
	add	x2, x2, :lo12:fermata_no_thread
	cmp	x0, x2
	b.eq	.Lon_stack
	save_checkpoint THREAD_CHECKPOINT, x0, x30
	b	fermata_abi_begin_outermost

.Lnested:
	tst	w1, PROPERTY_NEVER_CANCELS
	b.eq	.Lon_stack
	b	fermata_abi_begin_flat /* a conditional branch might not reach it in a static program */
.Lon_stack:
	mov	x4, x30
	paciasp
	.cfi_negate_ra_state
	stp	x29, x30, [sp, -FRAME]!
	.cfi_def_cfa_offset FRAME
	.cfi_offset x29, -FRAME
	.cfi_offset x30, -FRAME + 8
	save_checkpoint RECORD, sp, x4
	mov	x29, sp
	add	x2, sp, RECORD
	bl	fermata_abi_begin
	ldp	x29, x30, [sp], FRAME
	.cfi_def_cfa_offset 0
	.cfi_restore x29
	.cfi_restore x30
	autiasp
	.cfi_negate_ra_state
	ret
	.cfi_endproc
	.size	_ITM_beginTransaction, . - _ITM_beginTransaction
