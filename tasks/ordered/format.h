/* vsnprintf() that reads the format and the strings through barriers. */
#ifndef FERMATA_TASKS_ORDERED_FORMAT_H
#define FERMATA_TASKS_ORDERED_FORMAT_H

#include "tasks/ordered/runner.h"

#include <stdarg.h>

/*
 * The text, until the runner's next call. Null if it is too long, or the format has %n, %m, %ls,
 * numbered arguments or anything else that only the C library knows. The arguments stay unread.
 */
const struct fermata_buffer *fermata_format(struct fermata_runner *runner, const char *format,
                                            va_list arguments);

#endif
