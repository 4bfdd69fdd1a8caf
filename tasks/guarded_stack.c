#include "tasks/guarded_stack.h"

#include <errno.h>
#include <sys/mman.h>

/* What GCC's -fstack-clash-protection assumes on AArch64, and whole pages on every kernel. */
#define GUARD_SIZE ((size_t)64 * 1024)

char *fermata_guarded_stack_map(size_t size)
{
    char *guard = mmap(NULL, GUARD_SIZE + size, PROT_NONE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK | MAP_NORESERVE, -1, 0);
    if (guard == MAP_FAILED)
        return NULL;
    if (mprotect(guard + GUARD_SIZE, size, PROT_READ | PROT_WRITE) != 0) {
        int cause = errno;
        munmap(guard, GUARD_SIZE + size);
        errno = cause;
        return NULL;
    }
    return guard + GUARD_SIZE;
}

void fermata_guarded_stack_unmap(char *base, size_t size)
{
    munmap(base - GUARD_SIZE, GUARD_SIZE + size);
}
