#include "cli/report/unsafe_calls.h"

#include "cli/messages.h"

#include <dwarf.h>
#include <stdlib.h>
#include <string.h>

enum {
    DEEPEST_SCOPE = 64
};

struct search {
    Dwfl_Module *module;
    Dwarf_Addr bias, start;
    Dwarf_Addr commit; /* the first after the start */
    struct call first;
};

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

static bool has_clone(Dwfl_Module *module, const char *symbol)
{
    char *clone = starts_with(symbol, "_Z") ? formatted("_ZGTt%s", symbol + 2)
                                            : formatted("_ZGTt%zu%s", strlen(symbol), symbol);
    bool found = false;

    for (int i = dwfl_module_getsymtab(module) - 1; i > 0 && !found; i--) {
        GElf_Sym entry;
        const char *name = dwfl_module_getsym(module, i, &entry, NULL);

        found = name && strcmp(name, clone) == 0;
    }
    free(clone);
    return found;
}

static bool is_safe(Dwfl_Module *module, const char *symbol)
{
    static const char *const known[] = {"_ITM_",  "_ZGTt",   "fermata_", "_Znw",   "_Zna",
                                        "_Zdl",   "_Zda",    "malloc",   "calloc", "memcpy",
                                        "memset", "memmove", NULL};

    for (const char *const *start = known; *start; start++)
        if (starts_with(symbol, *start))
            return true;
    return strcmp(symbol, "free") == 0 || has_clone(module, symbol);
}

/* DWARF 4 has other names for the same attributes. */
static Dwarf_Attribute *either(Dwarf_Die *die, unsigned name, unsigned old, Dwarf_Attribute *result)
{
    return dwarf_attr(die, dwarf_hasattr(die, name) ? name : old, result);
}

static void consider(struct search *search, Dwarf_Die *site)
{
    Dwarf_Attribute attribute;
    Dwarf_Die callee;
    struct call call = {0};
    const char *symbol = NULL;

    if (dwarf_formaddr(either(site, DW_AT_call_return_pc, DW_AT_low_pc, &attribute),
                       &call.returns_to) != 0 ||
        (call.returns_to += search->bias) < search->start ||
        (search->first.returns_to != 0 && call.returns_to > search->first.returns_to))
        return;
    if (dwarf_formref_die(either(site, DW_AT_call_origin, DW_AT_abstract_origin, &attribute),
                          &callee)) {
        symbol = dwarf_formstring(dwarf_attr_integrate(&callee, DW_AT_linkage_name, &attribute));
        call.callee = symbol && !starts_with(symbol, "_Z") ? symbol : dwarf_diename(&callee);
        symbol = symbol ? symbol : call.callee;
    }
    if (symbol && strcmp(symbol, "_ITM_getTMCloneOrIrrevocable") == 0 &&
        call.returns_to == search->start)
        search->first = (struct call){call.returns_to, NULL};
    else if (symbol && starts_with(symbol, "_ITM_commitTransaction"))
        search->commit = call.returns_to < search->commit ? call.returns_to : search->commit;
    else if (!symbol || !is_safe(search->module, symbol))
        search->first = call;
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static void visit(struct search *search, Dwarf_Die *scope, int depth)
{
    Dwarf_Die die;

    for (int end = dwarf_child(scope, &die); !end; end = dwarf_siblingof(&die, &die)) {
        if (dwarf_tag(&die) == DW_TAG_call_site || dwarf_tag(&die) == DW_TAG_GNU_call_site)
            consider(search, &die);
        else if (depth < DEEPEST_SCOPE)
            visit(search, &die, depth + 1);
    }
}

static int visit_if_around(Dwarf_Die *function, void *argument)
{
    struct search *search = argument;

    if (dwarf_haspc(function, search->start - 1 - search->bias) <= 0)
        return DWARF_CB_OK;
    visit(search, function, 0);
    return DWARF_CB_ABORT;
}

struct call find_unsafe_call(Dwfl_Module *module, Dwarf_Addr start)
{
    struct search search = {.module = module, .start = start, .commit = UINT64_MAX};
    Dwarf_Die *unit = dwfl_module_addrdie(module, start - 1, &search.bias);

    if (unit)
        (void)dwarf_getfuncs(unit, visit_if_around, &search, 0);
    return search.first.returns_to < search.commit ? search.first : (struct call){0};
}
