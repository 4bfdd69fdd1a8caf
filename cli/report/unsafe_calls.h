/*
 * Finding the call that makes a transaction irrevocable.
 *
 * The runtime never sees it: GCC changes the mode at the start of the basic block, or begins the
 * whole transaction that way. But optimised code with -g describes each of its calls. So this takes
 * the first that follows and that has no transactional form. A pure function looks just the same.
 */
#ifndef FERMATA_CLI_REPORT_UNSAFE_CALLS_H
#define FERMATA_CLI_REPORT_UNSAFE_CALLS_H

#include <elfutils/libdwfl.h>

struct call {
    Dwarf_Addr returns_to; /* 0 if there is no such call */
    const char *callee;    /* null if it is indirect */
};

/* `start` is where the call that made the transaction irrevocable returns to. */
struct call find_unsafe_call(Dwfl_Module *module, Dwarf_Addr start);

#endif
