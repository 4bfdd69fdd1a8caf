/* The C library does each conversion, on private copies: it would read memory without barriers. */
#include "tasks/ordered/format.h"

#include <string.h>

enum {
    WIDEST = 4096, /* a wild width would keep the C library busy behind a shield */
    MOST_FLAGS = 8,
    USUAL_LENGTH = 64,
};

/* One conversion, with numbers in place of its stars. */
struct conversion {
    char text[MOST_FLAGS + 32];
    int precision; /* negative if there is none */
    char length[3];
    char letter;
};

/* Copies up to `most` characters. Returns them with a terminator, or null. */
static const char *copy_string(struct fermata_buffer *copy, const char *string, size_t most)
{
    for (copy->size = 0;; string++) {
        uint8_t byte = copy->size < most ? fermata_load_u8((const uint8_t *)string) : 0;

        if (!fermata_buffer_append(copy, &byte, 1))
            return NULL;
        if (byte == 0)
            return copy->bytes;
    }
}

/* A width or a precision, which is 0 if it is missing. Anything too large gives WIDEST + 1. */
static int parse_number(const char **next, va_list *arguments)
{
    int number = 0;

    if (**next == '*') {
        ++*next;
        number = va_arg(*arguments, int);
    }
    while (**next >= '0' && **next <= '9' && number >= 0 && number <= WIDEST)
        number = 10 * number + *(*next)++ - '0';
    return number < -WIDEST || number > WIDEST ? WIDEST + 1 : number;
}

/* `*next` is just past the percent sign. */
static bool parse(struct conversion *conversion, const char **next, va_list *arguments)
{
    const char *flags = *next;
    size_t flag_count = strspn(flags, "-+ #0'");

    *next += flag_count;
    int width = parse_number(next, arguments);
    conversion->precision = -1;
    if (**next == '.') {
        ++*next;
        conversion->precision = parse_number(next, arguments);
    }

    size_t length = strspn(*next, "hljztL");
    if (flag_count > MOST_FLAGS || width > WIDEST || conversion->precision > WIDEST ||
        length >= sizeof conversion->length || (*next)[length] == '\0')
        return false;
    memset(conversion->length, 0, sizeof conversion->length);
    memcpy(conversion->length, *next, length);
    conversion->letter = (*next)[length];
    *next += length + 1;

    /* With a precision of 0, the number 0 prints as nothing: no width, or a precision of ".". */
    bool precise = conversion->precision >= 0;
    (void)snprintf(conversion->text, sizeof conversion->text, "%%%.*s%.0d%s%.0d%s%c",
                   (int)flag_count, flags, width, precise ? "." : "",
                   precise ? conversion->precision : 0, conversion->length, conversion->letter);
    return true;
}

static bool print(struct fermata_buffer *text, const char *conversion, ...)
{
    for (size_t room = USUAL_LENGTH;;) {
        char *place = fermata_buffer_reserve(text, room);
        va_list argument;

        if (!place)
            return false;
        va_start(argument, conversion);
        int length = vsnprintf(place, room, conversion, argument);
        va_end(argument);
        if (length < 0)
            return false;
        if ((size_t)length < room) {
            text->size += (size_t)length;
            return true;
        }
        room = (size_t)length + 1;
    }
}

static bool convert(struct fermata_runner *runner, const struct conversion *conversion,
                    va_list *arguments)
{
    struct fermata_buffer *text = &runner->text;
    const char *format = conversion->text;
    char length = conversion->length[0];
    bool is_integer = strchr("diouxX", conversion->letter);
    bool is_real = strchr("aAeEfFgG", conversion->letter) && conversion->length[1] == '\0';

    _Static_assert(sizeof(long) == sizeof(long long), "all long integers are passed alike");
    if (is_integer && (length == '\0' || length == 'h'))
        return print(text, format, va_arg(*arguments, int));
    if (is_integer)
        return print(text, format, va_arg(*arguments, long));
    if (is_real && length == 'L')
        return print(text, format, va_arg(*arguments, long double));
    if (is_real)
        return print(text, format, va_arg(*arguments, double));
    if (length != '\0')
        return false;
    if (conversion->letter == 'c')
        return print(text, format, va_arg(*arguments, int));
    if (conversion->letter == 'p')
        return print(text, format, va_arg(*arguments, void *));
    if (conversion->letter != 's')
        return conversion->letter == '%' && fermata_buffer_append(text, "%", 1);

    const char *string = va_arg(*arguments, const char *);
    size_t most = conversion->precision < 0 ? SIZE_MAX : (size_t)conversion->precision;
    if (!string)
        return print(text, format, string);
    string = copy_string(&runner->string, string, most);
    return string && print(text, format, string);
}

static bool format_copy(struct fermata_runner *runner, const char *next, va_list *arguments)
{
    for (runner->text.size = 0;;) {
        size_t literal = strcspn(next, "%");
        struct conversion conversion;

        if (!fermata_buffer_append(&runner->text, next, literal))
            return false;
        if (next[literal] == '\0')
            return true;
        next += literal + 1;
        if (!parse(&conversion, &next, arguments) || !convert(runner, &conversion, arguments))
            return false;
    }
}

const struct fermata_buffer *fermata_format(struct fermata_runner *runner, const char *format,
                                            va_list arguments)
{
    va_list own;

    fermata_runner_shield(runner);
    va_copy(own, arguments);
    format = copy_string(&runner->format, format, SIZE_MAX);

    bool formatted = format && format_copy(runner, format, &own);
    va_end(own);
    fermata_runner_unshield(runner);
    return formatted ? &runner->text : NULL;
}
