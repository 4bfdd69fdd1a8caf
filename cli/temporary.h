/* Scratch space, in TMPDIR if that is absolute and usable, and otherwise in /tmp. */
#ifndef FERMATA_CLI_TEMPORARY_H
#define FERMATA_CLI_TEMPORARY_H

/* The path of a new directory, for the caller to free. Null, with errno set, on failure. */
char *temporary_directory(void);

/* The descriptor of a new file without a name, closed on exec. Dies on failure. */
int temporary_file(void);

#endif
