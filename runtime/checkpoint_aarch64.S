#include "runtime/checkpoint.h"
#include "runtime/marks_aarch64.h"

/* Tells unwinders that a register's value is at [x0, offset]: DW_CFA_expression, DW_OP_breg0. */
.macro cfi_in_checkpoint dwarf_register, offset
	.cfi_escape 0x10, \dwarf_register, 3, 0x70, (\offset & 0x7f) | 0x80, \offset >> 7
.endm

#define X_SAVED 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29
#define D_SAVED 8, 9, 10, 11, 12, 13, 14, 15
#define DWARF_D(n) (64 + (n))

	.text
	.globl	fermata_checkpoint_resume
	.hidden	fermata_checkpoint_resume
	.type	fermata_checkpoint_resume, %function
	.p2align 4
fermata_checkpoint_resume:
	.cfi_startproc
	bti	c
	/* The checkpoint may lie on the stack being abandoned, where a signal could overwrite it. */
	ldp	x2, x30, [x0, CHECKPOINT_STACK]

	/* From here on, the caller is the function that called begin. */
	.cfi_def_cfa x2, 0
	.irp	n, X_SAVED
	cfi_in_checkpoint \n, CHECKPOINT_X(\n)
	.endr
	.irp	n, D_SAVED
	cfi_in_checkpoint DWARF_D(\n), CHECKPOINT_D(\n)
	.endr

	ldp	x19, x20, [x0, CHECKPOINT_X(19)]
	ldp	x21, x22, [x0, CHECKPOINT_X(21)]
	ldp	x23, x24, [x0, CHECKPOINT_X(23)]
	ldp	x25, x26, [x0, CHECKPOINT_X(25)]
	ldp	x27, x28, [x0, CHECKPOINT_X(27)]
	ldr	x29, [x0, CHECKPOINT_X(29)]
	ldp	d8, d9, [x0, CHECKPOINT_D(8)]
	ldp	d10, d11, [x0, CHECKPOINT_D(10)]
	ldp	d12, d13, [x0, CHECKPOINT_D(12)]
	ldp	d14, d15, [x0, CHECKPOINT_D(14)]
	.irp	n, X_SAVED
	.cfi_same_value x\n
	.endr
	.irp	n, D_SAVED
	.cfi_same_value d\n
	.endr
	mov	sp, x2
	mov	w0, w1
	/* Begin returns twice, so under -mbranch-protection GCC puts a `bti j` after the call. */
	br	x30
	.cfi_endproc
	.size	fermata_checkpoint_resume, . - fermata_checkpoint_resume
