#include "runtime/marks_aarch64.h"

#define FRAME 160

.macro save first, second, offset
	stp	\first, \second, [sp, \offset]
	.cfi_rel_offset \first, \offset
	.cfi_rel_offset \second, \offset + 8
.endm

.macro restore first, second, offset
	ldp	\first, \second, [sp, \offset]
	.cfi_restore \first
	.cfi_restore \second
.endm

.macro each_pair operation
	\operation x29, x30, 0
	\operation x19, x20, 16
	\operation x21, x22, 32
	\operation x23, x24, 48
	\operation x25, x26, 64
	\operation x27, x28, 80
	\operation d8, d9, 96
	\operation d10, d11, 112
	\operation d12, d13, 128
	\operation d14, d15, 144
.endm

/* The frame looks the same on both stacks, so the unwind information holds across the change. */
.macro change_stacks
	paciasp /* a landing pad too */
	.cfi_negate_ra_state
	sub	sp, sp, FRAME
	.cfi_def_cfa_offset FRAME
	each_pair save
	mov	x3, sp
	str	x3, [x0]
	ldr	x3, [x1]
	mov	sp, x3
.endm

	.text
	.globl	fermata_stacks_swap
	.hidden	fermata_stacks_swap
	.type	fermata_stacks_swap, %function
	.p2align 4
fermata_stacks_swap:
	.cfi_startproc
	change_stacks
	each_pair restore
	add	sp, sp, FRAME
	.cfi_def_cfa_offset 0
	autiasp
	.cfi_negate_ra_state
	ret
	.cfi_endproc
	.size	fermata_stacks_swap, . - fermata_stacks_swap

	.globl	fermata_stacks_start
	.hidden	fermata_stacks_start
	.type	fermata_stacks_start, %function
	.p2align 4
fermata_stacks_start:
	.cfi_startproc
	change_stacks
	/* Backtraces end here. */
	.cfi_undefined x30
	mov	x29, 0
	blr	x2
	brk	0
	.cfi_endproc
	.size	fermata_stacks_start, . - fermata_stacks_start
