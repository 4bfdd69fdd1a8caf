/* What the other calls that run a function as a transaction share with fermata_atomically(). */
#ifndef FERMATA_API_EXPLICIT_H
#define FERMATA_API_EXPLICIT_H

#include <stdbool.h>
#include <stdint.h>

/* With more of the properties in runtime/frame.h. */
bool fermata_run_explicitly(void (*body)(void *argument), void *argument, uint32_t properties);

#endif
