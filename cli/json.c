#include "cli/json.h"

#include "cli/messages.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

static const char replacement[] = "\xef\xbf\xbd";

/* The length of the character that the bytes start with, or 0 if jansson accepts none. */
static size_t character_length(const char *bytes)
{
    for (size_t length = 1; length <= 4 && bytes[length - 1]; length++) {
        json_t *character = json_stringn(bytes, length);

        if (character) {
            json_decref(character);
            return length;
        }
    }
    return 0;
}

json_t *json_from_bytes(const char *bytes)
{
    json_t *string = json_string(bytes);

    if (string)
        return string;

    char *text = allocated(malloc(strlen(bytes) * strlen(replacement) + 1));
    char *end = text;
    while (*bytes) {
        size_t length = character_length(bytes);

        end = length ? mempcpy(end, bytes, length) : stpcpy(end, replacement);
        bytes += length ? length : 1;
    }
    string = json_stringn(text, (size_t)(end - text));
    free(text);
    return allocated(string);
}

void set_text(json_t *object, const char *key, const char *format, ...)
{
    va_list arguments;
    char *text;

    va_start(arguments, format);
    text = allocated(vasprintf(&text, format, arguments) < 0 ? NULL : text);
    va_end(arguments);
    json_object_set_new(object, key, json_from_bytes(text));
    free(text);
}

void print_json(json_t *document)
{
    char *text = json_dumps(allocated(document), JSON_INDENT(2) | JSON_REAL_PRECISION(12));

    puts(allocated(text));
    free(text);
    json_decref(document);
}
