/* Finding and starting the user's program, as a shell would. */
#ifndef FERMATA_CLI_PROGRAM_H
#define FERMATA_CLI_PROGRAM_H

enum {
    STATUS_CANNOT_EXECUTE = 126,
    STATUS_NOT_FOUND = 127,
};

struct program {
    char *path;
    char **argv;
};

/* Looks argv[0] up in PATH unless it has a slash. Exits with a status above if that fails. */
struct program find_program(char **argv);

/* Replaces this process, or says why it cannot and exits with a status above. */
_Noreturn void execute(const struct program *program);

/* The interpreter on the file's #! line, for the caller to free. Null if there is none. */
char *script_interpreter(const char *path);

#endif
