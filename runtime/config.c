#include "runtime/config.h"

#include "runtime/report.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_QUOTED_VALUE = 60
};

/* Not <ctype.h>: the program's locale must not change what a setting means. */
static bool is_blank(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

static int fold(char c)
{
    if (c >= 'A' && c <= 'Z')
        return c - 'A' + 'a';
    return c == '_' ? '-' : c;
}

struct fermata_setting fermata_trim(const char *text)
{
    if (!text)
        return (struct fermata_setting){"", 0};
    while (is_blank(*text))
        text++;
    size_t length = strlen(text);
    while (length > 0 && is_blank(text[length - 1]))
        length--;
    return (struct fermata_setting){text, length};
}

struct fermata_setting fermata_setting(const char *variable)
{
    return fermata_trim(secure_getenv(variable));
}

static int quoted_length(struct fermata_setting setting)
{
    return setting.length < LONGEST_QUOTED_VALUE ? (int)setting.length : LONGEST_QUOTED_VALUE;
}

bool fermata_setting_is(struct fermata_setting setting, const char *name)
{
    if (strlen(name) != setting.length)
        return false;
    for (size_t i = 0; i < setting.length; i++)
        if (fold(setting.text[i]) != fold(name[i]))
            return false;
    return true;
}

int fermata_setting_choice(const char *variable, const char *const *names, size_t count,
                           const char *fallback)
{
    struct fermata_setting setting = fermata_setting(variable);

    if (setting.length == 0)
        return -1;
    for (size_t i = 0; i < count; i++)
        if (fermata_setting_is(setting, names[i]))
            return (int)i;

    char valid[256] = "";
    for (size_t i = 0; i < count; i++) {
        size_t used = strlen(valid);
        (void)snprintf(valid + used, sizeof valid - used, "%s%s", i ? ", " : "", names[i]);
    }
    fermata_warn("unknown %s \"%.*s\" (valid: %s); using %s", variable, quoted_length(setting),
                 setting.text, valid, fallback);
    return -1;
}

bool fermata_setting_number(const char *variable, unsigned most, unsigned *number)
{
    struct fermata_setting setting = fermata_setting(variable);
    unsigned long value = 0;
    size_t digits = 0;

    if (setting.length == 0)
        return false;
    while (setting.text[digits] >= '0' && setting.text[digits] <= '9' && value <= most)
        value = 10 * value + (unsigned)(setting.text[digits++] - '0');
    if (digits < setting.length || value > most) {
        fermata_warn("unknown %s \"%.*s\" (valid: 0 to %u); using %u", variable,
                     quoted_length(setting), setting.text, most, *number);
        return false;
    }
    *number = (unsigned)value;
    return true;
}
