/* Loaded with dlopen(), which puts its thread-local variables on the heap. */
#include <fermata/attributes.h>

/* So large that its memory is unmapped when a thread ends. */
_Thread_local long local[8 << 20];

FERMATA_SAFE void *read_local(void *unused);
FERMATA_SAFE void *write_local(void *unused);

long seen;

FERMATA_SAFE void *read_local(void *unused)
{
    seen = local[0];
    return unused;
}

FERMATA_SAFE void *write_local(void *unused)
{
    local[0] = 7;
    return unused;
}
