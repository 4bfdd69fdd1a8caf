/* A file that a setting names, and that is written when the process exits. */
#ifndef FERMATA_RUNTIME_OUTPUT_FILE_H
#define FERMATA_RUNTIME_OUTPUT_FILE_H

#include "runtime/config.h"

#include <limits.h>
#include <stdio.h>

struct fermata_output_file {
    char directory[PATH_MAX]; /* where a relative name started out: the program may chdir() */
    char name[PATH_MAX];      /* empty if no file is wanted */
};

/* For a zeroed `file`. False if the name is too long. */
bool fermata_output_file_name(struct fermata_output_file *file, struct fermata_setting name);

/* Creates it, with the process id for %p, and leaves its path in `path`. As fopen() on failure. */
FILE *fermata_output_file_open(const struct fermata_output_file *file, char path[PATH_MAX]);

/* A child of fork() that has run no transaction leaves its parent's files alone. */
bool fermata_has_run_a_transaction(void);

#endif
