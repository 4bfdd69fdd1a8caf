/* Reading a counter of this process. */
#ifndef TESTS_COUNTED_H
#define TESTS_COUNTED_H

#include "tests/support/support.h"

#include <fermata/fermata.h>

PURE static inline double counted(const char *name)
{
    double value = 0;

    require(fermata_read_counter(name, &value) == FERMATA_OK);
    return value;
}

#endif
