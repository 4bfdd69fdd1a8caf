/* Settings from the environment. Setuid programs see none. */
#ifndef FERMATA_RUNTIME_CONFIG_H
#define FERMATA_RUNTIME_CONFIG_H

#include "runtime/compiler.h"

#include <stdbool.h>
#include <stddef.h>

/* A variable's value without surrounding blanks. It is not terminated. */
struct fermata_setting {
    const char *text;
    size_t length; /* 0 if the variable is unset or blank */
};

/* The text may be null. */
struct fermata_setting fermata_trim(const char *text);

struct fermata_setting fermata_setting(const char *variable);

/* Compares without regard to case, and with `_` and `-` alike. */
bool fermata_setting_is(struct fermata_setting setting, const char *name);

/*
 * The index in `names` of the variable's value, or -1 if it has none. An unknown value also gives
 * -1, after a warning that lists the names and says that `fallback` is used instead.
 */
EXPORT int fermata_setting_choice(const char *variable, const char *const *names, size_t count,
                                  const char *fallback);

/*
 * If the variable is a whole number from 0 to `most`, stores it and returns true. Another value
 * gets a warning, which says that `*number` is used instead.
 */
EXPORT bool fermata_setting_number(const char *variable, unsigned most, unsigned *number);

#endif
