/* Included ahead of each file of the explored runtime. It replaces what the linker cannot. */
#ifndef __ASSEMBLER__

#define fermata_pause fermata_real_pause
#define fermata_ticks fermata_real_ticks
#include "runtime/cpu.h"
#undef fermata_pause
#undef fermata_ticks

void fermata_pause(void);
uint64_t fermata_ticks(void);

#endif
