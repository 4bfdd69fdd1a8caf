#include "runtime/profile/places.h"

#include "runtime/pages.h"

#include <errno.h>
#include <limits.h>
#include <link.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MOST_OBJECTS = 256
};

struct entry {
    struct fermata_object object;
    /* Where it is loaded, if it has been seen since the last unloading. */
    const void *headers;
    char path[PATH_MAX];
};

static struct {
    struct entry *entries; /* with one to spare, for the candidate */
    unsigned count;
    unsigned long long unloadings;
} objects;

bool fermata_places_start(void)
{
    objects.entries = fermata_map_pages((MOST_OBJECTS + 1) * sizeof *objects.entries);
    return objects.entries;
}

const struct fermata_object *fermata_object_at(unsigned number)
{
    return number <= objects.count ? &objects.entries[number - 1].object : NULL;
}

static size_t round_up(size_t size, size_t alignment)
{
    return (size + alignment - 1) / alignment * alignment;
}

static void read_build_id(struct fermata_object *object, const unsigned char *notes,
                          const ElfW(Phdr) * segment)
{
    size_t alignment = segment->p_align == 8 ? 8 : 4;

    for (size_t at = 0; at + sizeof(ElfW(Nhdr)) <= segment->p_memsz;) {
        const ElfW(Nhdr) *note = (const void *)(notes + at);
        size_t value = round_up(at + sizeof *note + note->n_namesz, alignment);

        at = round_up(value + note->n_descsz, alignment);
        if (at > segment->p_memsz || note->n_type != NT_GNU_BUILD_ID ||
            note->n_namesz != sizeof "GNU" || memcmp(note + 1, "GNU", sizeof "GNU") != 0 ||
            2 * (size_t)note->n_descsz >= sizeof object->build_id)
            continue;
        for (size_t i = 0; i < note->n_descsz; i++)
            (void)snprintf(object->build_id + 2 * i, 3, "%02x", notes[value + i]);
    }
}

static void find_path(char *path, const char *name)
{
    if (!name[0]) {
        ssize_t length = readlink("/proc/self/exe", path, PATH_MAX - 1);

        if (length > 0) {
            path[length] = '\0';
            return;
        }
        name = program_invocation_name;
    }

    size_t used = name[0] != '/' && getcwd(path, PATH_MAX) ? strlen(path) : 0;
    (void)snprintf(path + used, PATH_MAX - used, "%s%s", used ? "/" : "", name);
}

static void describe(struct entry *entry, const struct dl_phdr_info *info)
{
    struct stat file;

    entry->object = (struct fermata_object){.path = entry->path};
    entry->headers = info->dlpi_phdr;
    find_path(entry->path, info->dlpi_name);
    if (stat(entry->path, &file) == 0) {
        entry->object.size = file.st_size;
        entry->object.modified = file.st_mtime;
    }
    for (const ElfW(Phdr) *segment = info->dlpi_phdr; segment < info->dlpi_phdr + info->dlpi_phnum;
         segment++)
        if (segment->p_type == PT_NOTE)
            read_build_id(&entry->object, (const void *)(info->dlpi_addr + segment->p_vaddr),
                          segment);
}

/* 0 if there is no room for it. */
static unsigned number_of(const struct dl_phdr_info *info)
{
    struct entry *candidate = &objects.entries[objects.count];

    for (unsigned i = 0; i < objects.count && info->dlpi_subs == objects.unloadings; i++)
        if (objects.entries[i].headers == info->dlpi_phdr)
            return i + 1;
    describe(candidate, info);
    for (unsigned i = 0; i < objects.count; i++) {
        struct entry *known = &objects.entries[i];

        if (strcmp(known->path, candidate->path) == 0 &&
            strcmp(known->object.build_id, candidate->object.build_id) == 0) {
            known->headers = candidate->headers;
            return i + 1;
        }
    }
    if (objects.count < MOST_OBJECTS)
        return ++objects.count;
    fermata_drop(FERMATA_DROP_OBJECT);
    return 0;
}

static int search_object(struct dl_phdr_info *info, size_t size, void *sought)
{
    struct fermata_location *place = sought;

    (void)size;
    for (const ElfW(Phdr) *segment = info->dlpi_phdr; segment < info->dlpi_phdr + info->dlpi_phnum;
         segment++) {
        if (segment->p_type == PT_LOAD &&
            place->address - info->dlpi_addr - segment->p_vaddr < segment->p_memsz) {
            place->object = number_of(info);
            place->address -= place->object ? info->dlpi_addr : 0;
            return true;
        }
    }
    return false;
}

struct fermata_location fermata_locate(uintptr_t address)
{
    struct fermata_location place = {0, address};
    int saved_errno = errno;

    if (address != 0)
        (void)dl_iterate_phdr(search_object, &place);
    errno = saved_errno;
    return place;
}

static int count_unloadings(struct dl_phdr_info *info, size_t size, void *count)
{
    (void)size;
    *(unsigned long long *)count = info->dlpi_subs;
    return true;
}

bool fermata_places_have_changed(void)
{
    unsigned long long before = objects.unloadings;

    (void)dl_iterate_phdr(count_unloadings, &objects.unloadings);
    if (objects.unloadings == before)
        return false;
    for (unsigned i = 0; i < objects.count; i++)
        objects.entries[i].headers = NULL;
    return true;
}
