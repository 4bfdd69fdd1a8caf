#include "cli/report/places.h"

#include "cli/json.h"
#include "cli/messages.h"
#include "cli/report/profile.h"
#include "cli/report/unsafe_calls.h"
#include "cli/report/variables.h"

#include <dlfcn.h>
#include <dwarf.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct source {
    const char *function, *file;
    int line;
};

static struct binary *binary_of(struct binaries binaries, const json_t *place)
{
    double index = number_at(place, "object");

    return json_object_get(place, "object") && index >= 0 && index < (double)binaries.count
               ? &binaries.of[(size_t)index]
               : NULL;
}

static Dwarf_Addr address_of(const json_t *place)
{
    return strtoull(text_at(place, "address"), NULL, 16);
}

/* For the caller to free. A machine that has C++ programs has their demangler. */
static char *readable(const char *symbol)
{
    static const char clone[] = "transaction clone for ";
    static char *(*demangle)(const char *, char *, size_t *, int *);
    bool is_mangled = strncmp(symbol, "_Z", 2) == 0;
    void *library = is_mangled && !demangle ? dlopen("libstdc++.so.6", RTLD_LAZY) : NULL;

    if (library)
        *(void **)&demangle = dlsym(library, "__cxa_demangle");

    char *name = is_mangled && demangle ? demangle(symbol, NULL, NULL, NULL) : NULL;
    if (name && strncmp(name, clone, strlen(clone)) == 0)
        memmove(name, name + strlen(clone), strlen(name) - strlen(clone) + 1);
    return name ? name : allocated(strdup(symbol));
}

/* Null unless a symbol covers the address. In a stripped file the nearest is usually another's. */
static const char *symbol_at(Dwfl_Module *module, Dwarf_Addr address, GElf_Off *offset)
{
    GElf_Sym symbol;
    const char *name = dwfl_module_addrinfo(module, address, offset, &symbol, NULL, NULL, NULL);

    return name && *offset < symbol.st_size ? name : NULL;
}

static Dwarf_Word attribute_of(Dwarf_Die *die, unsigned name)
{
    Dwarf_Attribute attribute;
    Dwarf_Word value = 0;

    (void)dwarf_formudata(dwarf_attr(die, name, &attribute), &value);
    return value;
}

static bool is_own_header(const char *file)
{
    return file && strstr(file, "fermata/explicit.h");
}

/* Goes outwards through inlined calls, to the first function that is the user's. */
static void find_function(Dwarf_Die *unit, Dwarf_Addr address, struct source *source)
{
    Dwarf_Die *innermost = NULL, *scopes = NULL;
    Dwarf_Files *files;
    int count = dwarf_getscopes(unit, address, &innermost) > 0
                    ? dwarf_getscopes_die(innermost, &scopes)
                    : 0;

    for (int i = 0; i < count && !source->function; i++) {
        int tag = dwarf_tag(&scopes[i]);

        if (tag == DW_TAG_inlined_subroutine && is_own_header(source->file) &&
            dwarf_getsrcfiles(unit, &files, NULL) == 0) {
            source->file =
                dwarf_filesrc(files, attribute_of(&scopes[i], DW_AT_call_file), NULL, NULL);
            source->line = (int)attribute_of(&scopes[i], DW_AT_call_line);
        } else if (tag == DW_TAG_inlined_subroutine || tag == DW_TAG_subprogram) {
            source->function = dwarf_diename(&scopes[i]);
        }
    }
    free(innermost);
    free(scopes);
}

static struct source source_at(Dwfl_Module *module, Dwarf_Addr address)
{
    struct source source = {0};
    Dwarf_Addr bias;
    GElf_Off offset;
    Dwfl_Line *line = dwfl_module_getsrc(module, address);
    Dwarf_Die *unit = dwfl_module_addrdie(module, address, &bias);

    if (line)
        source.file = dwfl_lineinfo(line, NULL, &source.line, NULL, NULL, NULL);
    if (unit)
        find_function(unit, address - bias, &source);
    if (!source.function)
        source.function = symbol_at(module, address, &offset);
    return source;
}

/* For the caller to free. */
static char *raw_name(const struct binary *binary, const json_t *place)
{
    return formatted("%s%s%#" PRIx64, binary ? basename(binary->path) : "", binary ? "+" : "",
                     address_of(place));
}

static void name_instruction(struct binary *binary, json_t *place, Dwarf_Addr address)
{
    struct source source =
        binary && binary->module ? source_at(binary->module, address) : (struct source){0};
    char *where = source.file ? formatted("%s:%d", basename(source.file), source.line)
                              : raw_name(binary, place);

    if (source.file) {
        json_object_set_new(place, "file", json_from_bytes(source.file));
        json_object_set_new(place, "line", json_integer(source.line));
    }
    if (source.function) {
        char *function = readable(source.function);

        json_object_set_new(place, "function", json_from_bytes(function));
        set_text(place, "text", "%s in %s", where, function);
        free(function);
    } else {
        set_text(place, "text", "%s", where);
    }
    free(where);
}

void name_code(struct binaries binaries, json_t *place)
{
    if (place)
        name_instruction(binary_of(binaries, place), place, address_of(place) - 1);
}

void name_unsafe_call(struct binaries binaries, json_t *place)
{
    if (!place)
        return;

    struct binary *binary = binary_of(binaries, place);
    struct call call = binary && binary->module
                           ? find_unsafe_call(binary->module, address_of(place))
                           : (struct call){0};

    /* The call that changes the mode has no line of its own, but what follows it does. */
    name_instruction(binary, place, call.returns_to ? call.returns_to - 1 : address_of(place));
    if (call.callee)
        json_object_set_new(place, "callee", json_from_bytes(call.callee));
}

void name_data(struct binaries binaries, json_t *place)
{
    if (!place)
        return;

    struct binary *binary = binary_of(binaries, place);
    bool usable = binary && binary->module;
    GElf_Off offset = 0;
    const char *symbol = usable ? symbol_at(binary->module, address_of(place), &offset) : NULL;
    char *name = usable ? variable_at(binary, address_of(place)) : NULL;

    if (name)
        offset = 0;
    else
        name = symbol ? readable(symbol) : raw_name(binary, place);
    if (symbol)
        json_object_set_new(place, "symbol", json_from_bytes(symbol));
    if (symbol && offset != 0)
        set_text(place, "text", "%s+%" PRIu64, name, offset);
    else
        set_text(place, "text", "%s", name);
    free(name);
}
