/* Reading the file that the runtime writes. docs/profile-format.md describes it. */
#ifndef FERMATA_CLI_REPORT_PROFILE_H
#define FERMATA_CLI_REPORT_PROFILE_H

#include <jansson.h>

/*
 * A profile that has the keys of its format, and whatever a later release has added. Null, after a
 * complaint that names the cause, if the file is anything else. "-" is the standard input.
 */
json_t *read_profile(const char *path);

/* The bytes of a path in a profile, for the caller to free. */
char *decoded_path(const char *encoded);

/* A member of an object, or 0 or "" if there is none. */
double number_at(const json_t *object, const char *key);
const char *text_at(const json_t *object, const char *key);

/* The site with this id, or null. */
json_t *site_with_id(const json_t *profile, double id);

#endif
