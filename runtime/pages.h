/* Large tables that cost memory only where they are used. Neither call changes errno. */
#ifndef FERMATA_RUNTIME_PAGES_H
#define FERMATA_RUNTIME_PAGES_H

#include <stddef.h>

/* Zeroed, and never given back. Null if there is no room. */
void *fermata_map_pages(size_t size);

/* Zeroes whole pages, without touching those that are unused. Does nothing with null. */
void fermata_zero_pages(void *pages, size_t size);

#endif
