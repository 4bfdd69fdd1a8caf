#include "cli/report/profile.h"

#include "cli/messages.h"

#include <ctype.h>
#include <errno.h>
#include <iconv.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum {
    NEWEST_FORMAT = 1,
    LARGEST_FILE = 64 << 20, /* the runtime's tables fill a few megabytes */
};

#define LARGEST_NUMBER 1e19

static const char signature[] = "\"fermata_profile\"";

struct bytes {
    char *data; /* terminated */
    size_t size;
};

double number_at(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

const char *text_at(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));

    return text ? text : "";
}

json_t *site_with_id(const json_t *profile, double id)
{
    size_t index;
    json_t *site;

    json_array_foreach(json_object_get(profile, "sites"), index, site)
        if (number_at(site, "id") == id)
            return site;
    return NULL;
}

char *decoded_path(const char *encoded)
{
    char *path = allocated(strdup(encoded));
    char *end = path;

    for (const char *next = encoded; *next; next++) {
        if (*next == '%' && isxdigit((unsigned char)next[1]) && isxdigit((unsigned char)next[2])) {
            *end++ = (char)strtol((char[]){next[1], next[2], '\0'}, NULL, 16);
            next += 2;
        } else {
            *end++ = *next;
        }
    }
    *end = '\0';
    return path;
}

/* `data` is null, with errno set, on failure. */
static struct bytes read_file(const char *path)
{
    FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "re");

    if (!file)
        return (struct bytes){NULL, 0};

    struct bytes bytes = {allocated(malloc(LARGEST_FILE + 1)), 0};
    bytes.size = fread(bytes.data, 1, LARGEST_FILE, file);
    bytes.data[bytes.size] = '\0';

    int error = ferror(file) ? errno : 0;
    (void)fclose(file);
    if (error != 0) {
        free(bytes.data);
        bytes.data = NULL;
    }
    errno = error;
    return bytes;
}

/* An editor may have added a byte-order mark, or saved the file as UTF-16. */
static void recode(struct bytes *bytes)
{
    if (strncmp(bytes->data, "\xef\xbb\xbf", 3) == 0)
        memset(bytes->data, ' ', 3);
    if (strncmp(bytes->data, "\xff\xfe", 2) != 0 && strncmp(bytes->data, "\xfe\xff", 2) != 0)
        return;

    iconv_t converter = iconv_open("UTF-8", "UTF-16");
    if (converter == (iconv_t)-1)
        return;

    size_t room = 2 * bytes->size;
    char *text = allocated(calloc(room + 1, 1));
    char *from = bytes->data, *to = text;
    (void)iconv(converter, &from, &bytes->size, &to, &room); /* the parser finds what is missing */
    iconv_close(converter);
    free(bytes->data);
    *bytes = (struct bytes){text, (size_t)(to - text)};
}

/* A number or a word that is cut short is just a bad token to the parser, but it is the last. */
static bool breaks_off(struct bytes bytes, const json_error_t *error)
{
    size_t end = (size_t)error->position;

    return json_error_code(error) == json_error_premature_end_of_input ||
           (end == bytes.size && bytes.data[end - 1] != '}');
}

static void explain_syntax(const char *path, struct bytes bytes, const json_error_t *error)
{
    const char *start = bytes.data + strspn(bytes.data, " \t\r\n");
    const char *key = start + (*start == '{') + strspn(start + (*start == '{'), " \t\r\n");
    bool starts_right =
        *start == '{' && strncmp(key, signature, strnlen(key, strlen(signature))) == 0;

    if (start == bytes.data + bytes.size)
        complain("%s is empty, and so not a profile", path);
    else if (!starts_right && !strstr(bytes.data, signature))
        complain("%s is not a Fermata profile; `fermata run --profile FILE` records one", path);
    else if (json_error_code(error) == json_error_end_of_input_expected)
        complain("%s has something after the profile, at line %d; if several processes run "
                 "transactions, put %%p in the file's name",
                 path, error->line);
    else if (breaks_off(bytes, error))
        complain("%s is truncated: the profile breaks off at line %d", path, error->line);
    else
        complain("%s is damaged at line %d: %s", path, error->line, error->text);
}

static bool is_address(const char *text)
{
    return strncmp(text, "0x", 2) == 0 && text[2] &&
           !text[2 + strspn(text + 2, "0123456789abcdef")];
}

static bool has_only_numbers(json_t *object)
{
    const char *key;
    json_t *member;

    json_object_foreach(object, key, member)
        if (!json_is_number(member))
            return false;
    return true;
}

/* For the keys that mean the same wherever they occur. */
static bool suits_its_key(const char *key, json_t *value)
{
    if (strcmp(key, "code") == 0 || strcmp(key, "data") == 0)
        return is_address(text_at(value, "address"));
    if (strcmp(key, "counters") == 0 || strcmp(key, "aborts") == 0)
        return has_only_numbers(value);
    return true;
}

/* The key of a value that makes no sense, or null. Jansson limits the depth. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static const char *find_nonsense(const char *key, json_t *value)
{
    const char *inner_key, *found;
    size_t index;
    json_t *member;

    json_object_foreach(value, inner_key, member)
        if ((found = find_nonsense(inner_key, member)))
            return found;
    json_array_foreach(value, index, member)
        if ((found = find_nonsense(key, member)))
            return found;
    return fabs(json_number_value(value)) < LARGEST_NUMBER && suits_its_key(key, value) ? NULL
                                                                                        : key;
}

static bool has_valid_parts(json_t *profile, json_error_t *error)
{
    const size_t check = JSON_VALIDATE_ONLY;
    size_t index;
    json_t *each;

    if (json_unpack_ex(profile, error, check, "{ss ss ss sF sF s{} s{} s{} s[] s[] s[] s[] s[]}",
                       "program", "backend", "manager", "threads", "duration_ns", "counters",
                       "dropped", "backend_ns", "objects", "sites", "conflicts", "switches",
                       "timeline") != 0)
        return false;
    json_array_foreach(json_object_get(profile, "objects"), index, each)
        if (json_unpack_ex(each, error, check, "{ss ss}", "path", "build_id") != 0)
            return false;
    json_array_foreach(json_object_get(profile, "sites"), index, each)
        if (json_unpack_ex(each, error, check, "{sF sF sF sF sF s{} s{} s{} s[]}", "id", "commits",
                           "wasted_ns", "mean_ns", "traced", "aborts", "waits", "prefix",
                           "serial") != 0)
            return false;
    json_array_foreach(json_object_get(profile, "conflicts"), index, each)
        if (json_unpack_ex(each, error, check, "{s{sF ss} s{sF ss} ss sF sF}", "loser", "site",
                           "access", "winner", "site", "access", "sharing", "traced_aborts",
                           "traced_stalls") != 0)
            return false;
    json_array_foreach(json_object_get(profile, "timeline"), index, each)
        if (json_unpack_ex(each, error, check, "{sF sF sF}", "ns", "commits", "aborts") != 0)
            return false;
    json_array_foreach(json_object_get(profile, "switches"), index, each)
        if (json_unpack_ex(each, error, check, "{sF ss}", "ns", "backend") != 0)
            return false;
    return true;
}

static bool has_all_sites(const json_t *profile)
{
    size_t index;
    json_t *conflict;

    json_array_foreach(json_object_get(profile, "conflicts"), index, conflict)
        if (!site_with_id(profile, number_at(json_object_get(conflict, "loser"), "site")) ||
            !site_with_id(profile, number_at(json_object_get(conflict, "winner"), "site")))
            return false;
    return true;
}

static bool is_valid(const char *path, json_t *profile)
{
    double format = number_at(profile, "fermata_profile");
    const char *nonsense;
    json_error_t error;

    if (json_object_get(profile, "fermata_report"))
        complain("%s is a report, and not the profile that it was made from", path);
    else if (format == 0 && json_object_get(profile, "speculative_commits"))
        complain("%s has the counters of --stats; `fermata run --profile FILE` records a profile",
                 path);
    else if (format < 1 && json_object_get(profile, "fermata_profile"))
        complain("%s is damaged: its format is not a number from 1 up", path);
    else if (format < 1)
        complain("%s is not a Fermata profile; `fermata run --profile FILE` records one", path);
    else if (format > NEWEST_FORMAT)
        complain("%s has format %g, and this fermata reads up to format %d; use a newer one", path,
                 format, NEWEST_FORMAT);
    else if (!has_valid_parts(profile, &error))
        complain("%s is damaged: %s", path, error.text);
    else if ((nonsense = find_nonsense("", profile)))
        complain("%s is damaged: \"%s\" has an impossible value", path, nonsense);
    else if (!has_all_sites(profile))
        complain("%s is damaged: a conflict names a site that is missing", path);
    else
        return true;
    return false;
}

json_t *read_profile(const char *path)
{
    struct bytes bytes = read_file(path);
    json_error_t error;

    if (!bytes.data) {
        complain("cannot read %s: %s", path, strerror(errno));
        return NULL;
    }
    recode(&bytes);

    json_t *profile = json_loadb(bytes.data, bytes.size, JSON_REJECT_DUPLICATES, &error);
    if (!profile)
        explain_syntax(path, bytes, &error);
    free(bytes.data);
    if (profile && is_valid(path, profile))
        return profile;
    json_decref(profile);
    return NULL;
}
