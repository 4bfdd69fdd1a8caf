#include "runtime/pages.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

void *fermata_allocate_table(size_t count, size_t size)
{
    int saved_errno = errno;
    void *table = calloc(count, size);

    errno = saved_errno;
    return table;
}

void *fermata_map_pages(size_t size)
{
    int saved_errno = errno;
    void *pages = mmap(NULL, size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

    errno = saved_errno;
    return pages == MAP_FAILED ? NULL : pages;
}

void fermata_zero_pages(void *pages, size_t size)
{
    int saved_errno = errno;

    if (pages && madvise(pages, size, MADV_DONTNEED) != 0)
        memset(pages, 0, size);
    errno = saved_errno;
}
