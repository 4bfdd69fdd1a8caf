/* The ELF files that a profile names, opened with libdw if they are still the ones that ran. */
#ifndef FERMATA_CLI_REPORT_BINARIES_H
#define FERMATA_CLI_REPORT_BINARIES_H

#include <elfutils/libdwfl.h>
#include <jansson.h>

struct binary {
    char *path;
    Dwfl *session;
    Dwfl_Module *module; /* at the addresses that it was linked for; null if it is unusable */
    char *trouble;       /* why it gives no lines, or null */
    json_t *variables;   /* see variables.c */
};

struct binaries {
    struct binary *of; /* in the order of the profile's objects */
    size_t count;
};

/* `copies` ends with null. Each stands in for the object with its build id, or is an error. */
struct binaries open_binaries(const json_t *profile, char *const *copies);

void close_binaries(struct binaries binaries);

#endif
