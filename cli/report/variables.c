#include "cli/report/variables.h"

#include "cli/messages.h"

#include <dwarf.h>
#include <inttypes.h>
#include <stdlib.h>

/* Of scopes, and of types. It only stops a damaged file from leading round in circles. */
enum {
    DEEPEST = 32
};

static bool type_of(Dwarf_Die *die, Dwarf_Die *type)
{
    Dwarf_Attribute attribute;

    return dwarf_formref_die(dwarf_attr_integrate(die, DW_AT_type, &attribute), type) &&
           dwarf_peel_type(type, type) == 0;
}

static Dwarf_Word size_of(Dwarf_Die *die)
{
    Dwarf_Die type;
    Dwarf_Word size;

    return type_of(die, &type) && dwarf_aggregate_size(&type, &size) == 0 ? size : 0;
}

/* Lists the static variables in a scope, each as its address, its size and the offset of its DIE.
 */
static void collect(Dwarf_Die *scope, json_t *variables, int depth) /* NOLINT(misc-no-recursion) */
{
    Dwarf_Die die;

    for (int end = dwarf_child(scope, &die); !end; end = dwarf_siblingof(&die, &die)) {
        Dwarf_Attribute attribute;
        Dwarf_Op *location;
        size_t length;

        if (dwarf_tag(&die) == DW_TAG_variable && dwarf_attr(&die, DW_AT_location, &attribute) &&
            dwarf_getlocation(&attribute, &location, &length) == 0 && length == 1 &&
            location->atom == DW_OP_addr)
            json_array_append_new(variables, json_pack("[III]", (json_int_t)location->number,
                                                       (json_int_t)size_of(&die),
                                                       (json_int_t)dwarf_dieoffset(&die)));
        else if (depth < DEEPEST)
            collect(&die, variables, depth + 1);
    }
}

static bool number_of(Dwarf_Die *die, unsigned name, Dwarf_Word *value)
{
    Dwarf_Attribute attribute;

    return dwarf_formudata(dwarf_attr(die, name, &attribute), value) == 0;
}

/* These two print one step into an aggregate. They move `die` to that part, and `offset` into it.
 */
static bool enter_member(FILE *name, Dwarf_Die *type, Dwarf_Die *die, Dwarf_Word *offset)
{
    for (int end = dwarf_child(type, die); !end; end = dwarf_siblingof(die, die)) {
        Dwarf_Word start;

        if (!number_of(die, DW_AT_data_member_location, &start) || *offset - start >= size_of(die))
            continue;
        if (dwarf_diename(die)) /* a base class or an anonymous member has none */
            (void)fprintf(name, ".%s", dwarf_diename(die));
        *offset -= start;
        return true;
    }
    return false;
}

static bool enter_element(FILE *name, Dwarf_Die *type, Dwarf_Die *die, Dwarf_Word *offset)
{
    Dwarf_Word stride, last;

    if (dwarf_aggregate_size(type, &stride) != 0)
        return false;
    for (int end = dwarf_child(type, die); !end; end = dwarf_siblingof(die, die)) {
        if (!number_of(die, DW_AT_upper_bound, &last) || last >= stride)
            return false;
        stride /= last + 1;
        (void)fprintf(name, "[%" PRIu64 "]", *offset / stride);
        *offset %= stride;
    }
    *die = *type;
    return true;
}

static char *name_part(Dwarf_Die die, Dwarf_Word offset)
{
    char *text;
    size_t length;
    FILE *name = allocated(open_memstream(&text, &length));
    Dwarf_Die type;

    (void)fputs(dwarf_diename(&die), name);
    for (int depth = 0; depth < DEEPEST && type_of(&die, &type); depth++) {
        int tag = dwarf_tag(&type);

        if (tag == DW_TAG_array_type ? !enter_element(name, &type, &die, &offset)
                                     : (tag != DW_TAG_structure_type && tag != DW_TAG_class_type) ||
                                           !enter_member(name, &type, &die, &offset))
            break;
    }
    if (offset != 0)
        (void)fprintf(name, "+%" PRIu64, offset);
    return allocated(fclose(name) == 0 ? text : NULL);
}

char *variable_at(struct binary *binary, Dwarf_Addr address)
{
    Dwarf_Addr bias;
    Dwarf *dwarf = dwfl_module_getdwarf(binary->module, &bias);
    size_t index;
    json_t *variable;

    if (!dwarf)
        return NULL;
    if (!binary->variables) {
        binary->variables = allocated(json_array());
        for (Dwarf_Die *unit = NULL; (unit = dwfl_module_nextcu(binary->module, unit, &bias));)
            collect(unit, binary->variables, 0);
    }
    json_array_foreach(binary->variables, index, variable) {
        json_int_t start, size, entry;
        Dwarf_Die die;

        json_unpack(variable, "[III]", &start, &size, &entry);

        Dwarf_Word offset = address - bias - (Dwarf_Addr)start;
        if (offset < (Dwarf_Word)size && dwarf_offdie(dwarf, (Dwarf_Off)entry, &die) &&
            dwarf_diename(&die))
            return name_part(die, offset);
    }
    return NULL;
}
