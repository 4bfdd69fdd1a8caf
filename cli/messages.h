/* Diagnostics, and ending the command. */
#ifndef FERMATA_CLI_MESSAGES_H
#define FERMATA_CLI_MESSAGES_H

#define PRINTF_LIKE __attribute__((format(printf, 1, 2)))

enum {
    STATUS_TROUBLE = 2
};

/* One line on stderr, after "fermata: ". Control characters are shown as escapes. */
PRINTF_LIKE void complain(const char *format, ...);

/* These complain, and exit with the subcommand's failure status. The second points to --help. */
PRINTF_LIKE _Noreturn void die(const char *format, ...);
PRINTF_LIKE _Noreturn void usage_error(const char *format, ...);

/* Exits with this status, or dies if some output could not be written. */
_Noreturn void finish(int status);

/* Returns its argument, or dies of lack of memory if that is null. */
__attribute__((returns_nonnull)) void *allocated(void *block);

/* A string for the caller to free. */
PRINTF_LIKE __attribute__((returns_nonnull)) char *formatted(const char *format, ...);

#endif
