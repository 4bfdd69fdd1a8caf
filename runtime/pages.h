/* Zeroed tables. No call here changes errno, which belongs to the program's transaction. */
#ifndef FERMATA_RUNTIME_PAGES_H
#define FERMATA_RUNTIME_PAGES_H

#include <stddef.h>

/* As calloc(). */
void *fermata_allocate_table(size_t count, size_t size);

/* Costs memory only where it is used, and is never given back. Null if there is no room. */
void *fermata_map_pages(size_t size);

/* Zeroes whole pages, without touching those that are unused. Does nothing with null. */
void fermata_zero_pages(void *pages, size_t size);

#endif
