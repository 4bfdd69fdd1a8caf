/* Naming static data as the source does, such as `accounts[3].balance`. */
#ifndef FERMATA_CLI_REPORT_VARIABLES_H
#define FERMATA_CLI_REPORT_VARIABLES_H

#include "cli/report/binaries.h"

/* For the caller to free. Null if the debug information has no variable there. */
char *variable_at(struct binary *binary, Dwarf_Addr address);

#endif
