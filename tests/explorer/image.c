#include "tests/explorer/image.h"

#include "tests/explorer/layout.h"
#include "tests/explorer/scheduler.h"

#include <err.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    PAGE = 1024
};

struct region {
    char *start;
    size_t size;
    char *pristine; /* null for zeros */
    bool *is_dirty;
    size_t *dirty, dirty_pages;
};

static struct region statics, mappings;
static uintptr_t load_address;

static struct {
    char *live;
    size_t size;
    char *pristine, *saved[MOST_THREADS];
} locals;

static void *allocate(size_t count, size_t size)
{
    void *memory = calloc(count + 1, size);

    if (!memory)
        errx(2, "out of memory");
    return memory;
}

static char *copy_of(const char *memory, size_t size)
{
    return memcpy(allocate(size, 1), memory, size);
}

static void track(struct region *region, char *start, size_t size)
{
    region->start = start;
    region->size = size;
    region->is_dirty = allocate(size / PAGE, sizeof *region->is_dirty);
    region->dirty = allocate(size / PAGE, sizeof *region->dirty);
}

static const ElfW(Phdr) * last_segment(const struct dl_phdr_info *object, unsigned type)
{
    for (int i = object->dlpi_phnum; i-- > 0;)
        if (object->dlpi_phdr[i].p_type == type)
            return &object->dlpi_phdr[i];
    errx(2, "%s has no segment of type %#x", object->dlpi_name, type);
}

static int adopt_if_runtime(struct dl_phdr_info *object, size_t size, void *unused)
{
    (void)size;
    (void)unused;
    if (!strstr(object->dlpi_name, "libfermata-explored"))
        return 0;

    const ElfW(Phdr) *data = last_segment(object, PT_LOAD);
    const ElfW(Phdr) *relocated = last_segment(object, PT_GNU_RELRO);
    uintptr_t start = relocated->p_vaddr + relocated->p_memsz;

    load_address = object->dlpi_addr;
    track(&statics, (char *)(load_address + start), data->p_vaddr + data->p_memsz - start);
    statics.pristine = copy_of(statics.start, statics.size);

    locals.live = object->dlpi_tls_data;
    locals.size = last_segment(object, PT_TLS)->p_memsz;
    locals.pristine = copy_of(locals.live, locals.size);
    for (int thread = 0; thread < MOST_THREADS; thread++)
        locals.saved[thread] = copy_of(locals.live, locals.size);
    return 1;
}

void image_start(void)
{
    if (mmap(ARENA, ARENA_SIZE, PROT_READ | PROT_WRITE,
             MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED_NOREPLACE, -1, 0) != ARENA)
        err(2, "cannot map memory at %p", (void *)ARENA);
    track(&mappings, MAPPINGS, MAPPINGS_SIZE);
    if (!dl_iterate_phdr(adopt_if_runtime, NULL))
        errx(2, "libfermata-explored is not loaded");
}

static void mark(struct region *region, const char *address, size_t size)
{
    size_t offset = (size_t)(address - region->start);

    for (size_t page = offset / PAGE; page * PAGE < offset + size; page++) {
        if (!region->is_dirty[page]) {
            region->is_dirty[page] = true;
            region->dirty[region->dirty_pages++] = page;
        }
    }
}

void image_will_write(const void *address, size_t size)
{
    if (IS_WITHIN(address, statics.start, statics.size))
        mark(&statics, address, size);
    else if (IS_WITHIN(address, mappings.start, mappings.size))
        mark(&mappings, address, size);
}

static void restore(struct region *region)
{
    while (region->dirty_pages > 0) {
        size_t page = region->dirty[--region->dirty_pages];
        size_t offset = page * PAGE;
        size_t size = region->size - offset < PAGE ? region->size - offset : PAGE;

        if (region->pristine)
            memcpy(region->start + offset, region->pristine + offset, size);
        else
            memset(region->start + offset, 0, size);
        region->is_dirty[page] = false;
    }
}

void image_reset(void)
{
    restore(&statics);
    restore(&mappings);
    for (int thread = 0; thread < MOST_THREADS; thread++)
        memcpy(locals.saved[thread], locals.pristine, locals.size);
}

bool image_is_pristine(void)
{
    return memcmp(statics.start, statics.pristine, statics.size) == 0;
}

void image_swap_thread_locals(int from, int to)
{
    if (from != NO_THREAD)
        memcpy(locals.saved[from], locals.live, locals.size);
    memcpy(locals.live, to == NO_THREAD ? locals.pristine : locals.saved[to], locals.size);
}

uintptr_t image_offset(const void *code)
{
    return (uintptr_t)code - load_address;
}
