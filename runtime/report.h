/* Messages for the user: one line on stderr each, starting with "fermata: ". */
#ifndef FERMATA_RUNTIME_REPORT_H
#define FERMATA_RUNTIME_REPORT_H

#include "runtime/compiler.h"

EXPORT __attribute__((cold, format(printf, 1, 2))) void fermata_warn(const char *format, ...);

/* Ends the process with abort(), so that a debugger or a core dump shows the caller. */
EXPORT __attribute__((cold, format(printf, 1, 2))) _Noreturn void fermata_fatal(const char *format,
                                                                                ...);

#endif
