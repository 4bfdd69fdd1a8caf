#include "tasks/ordered/dynamic_tls.h"

#include "tasks/ordered/public.h"

#include <link.h>

/*
 * An entry of glibc's dynamic thread vector. Entry -1 has the length, entry 0 a count of loads and
 * unloads, and each later one an object's block.
 */
struct vector_entry {
    uintptr_t value;
    void *allocation; /* null unless the block is on the heap */
};

static const struct vector_entry *thread_vector(void)
{
    const struct vector_entry *const *control_block = __builtin_thread_pointer();

#ifdef __x86_64__
    return control_block[1];
#else
    return control_block[0];
#endif
}

/* Zero if no block is on the heap. Asking the loader after each task would take its lock. */
static uint64_t fingerprint(void)
{
    const struct vector_entry *vector = thread_vector();
    uint64_t hash = 0;

    for (size_t i = 1; i <= vector[-1].value; i++)
        if (vector[i].allocation)
            hash = (hash + vector[0].value) * UINT64_C(0x9e3779b97f4a7c15) + vector[i].value;
    return hash;
}

static void add_block(struct fermata_dynamic_tls *known, struct fermata_tls_block block)
{
    struct fermata_tls_block *last = &known->blocks[FERMATA_MOST_TLS_BLOCKS - 1];

    if (known->count < FERMATA_MOST_TLS_BLOCKS) {
        known->blocks[known->count++] = block;
        return;
    }
    last->start = block.start < last->start ? block.start : last->start;
    last->end = block.end > last->end ? block.end : last->end;
}

static int add_object(struct dl_phdr_info *object, size_t size, void *known)
{
    uintptr_t start = (uintptr_t)object->dlpi_tls_data;

    (void)size;
    if (start == 0 || !thread_vector()[object->dlpi_tls_modid].allocation)
        return 0;
    for (const ElfW(Phdr) *segment = object->dlpi_phdr;
         segment < object->dlpi_phdr + object->dlpi_phnum; segment++)
        if (segment->p_type == PT_TLS)
            add_block(known, (struct fermata_tls_block){start, start + segment->p_memsz});
    return 0;
}

void fermata_dynamic_tls_avoid(struct fermata_dynamic_tls *known)
{
    uint64_t now = fingerprint();

    if (now != known->fingerprint) {
        known->fingerprint = now;
        known->count = 0;
        (void)dl_iterate_phdr(add_object, known);
    }
    for (size_t i = 0; i < known->count; i++)
        fermata_rehearsal_avoid(known->blocks[i].start, known->blocks[i].end);
}
