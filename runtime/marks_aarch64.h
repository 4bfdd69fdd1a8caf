/* What an assembly file says of itself to the linker. GCC 12 has no <cet.h> for AArch64. */
#ifndef FERMATA_RUNTIME_MARKS_AARCH64_H
#define FERMATA_RUNTIME_MARKS_AARCH64_H
#ifdef __ASSEMBLER__
/* clang-format off */

	.pushsection .note.gnu.property, "a"
	.p2align 3
	.word	4, 16, 5	/* the sizes of the name and the property; NT_GNU_PROPERTY_TYPE_0 */
	.asciz	"GNU"
	.word	0xc0000000, 4	/* GNU_PROPERTY_AARCH64_FEATURE_1_AND, and its size */
	.word	1 | 2, 0	/* it has BTI landing pads and signs return addresses; padding */
	.popsection

	.pushsection .note.GNU-stack, "", %progbits
	.popsection

/* clang-format on */
#endif
#endif
