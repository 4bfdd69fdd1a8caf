/* Writing JSON, with jansson. */
#ifndef FERMATA_CLI_JSON_H
#define FERMATA_CLI_JSON_H

#include <jansson.h>

/* A string from bytes that may not be UTF-8, such as a file name. Bad bytes become U+FFFD. */
json_t *json_from_bytes(const char *bytes);

/* Sets a member to such a string, made as by printf(). */
__attribute__((format(printf, 3, 4))) void set_text(json_t *object, const char *key,
                                                    const char *format, ...);

/* Prints the document on stdout and frees it. Null stands for lack of memory. */
void print_json(json_t *document);

#endif
