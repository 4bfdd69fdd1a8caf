/* The state outside memory that a task's result depends on, and that no barrier sees. */
#ifndef FERMATA_TASKS_ORDERED_AMBIENCE_H
#define FERMATA_TASKS_ORDERED_AMBIENCE_H

#include <fenv.h>
#include <locale.h>
#include <stdbool.h>

struct fermata_ambience {
    femode_t floating_point;
    locale_t locale;
    const char *radix; /* its address shows a setlocale(), which leaves `locale` as it was */
};

/* All three are about the calling thread. */
struct fermata_ambience fermata_ambience_get(void);
void fermata_ambience_set(const struct fermata_ambience *ambience);
bool fermata_ambience_holds(const struct fermata_ambience *ambience);

#endif
