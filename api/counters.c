/* Reading and resetting the counters. */
#include "api/api.h"

#include "runtime/config.h"
#include "runtime/timing.h"

const char *fermata_counter_name(unsigned index)
{
    return index < FERMATA_FIGURES ? fermata_figure_names[index] : NULL;
}

enum fermata_status fermata_read_counter(const char *name, double *value)
{
    double figures[FERMATA_FIGURES];

    for (int i = 0; i < FERMATA_FIGURES; i++) {
        if (fermata_setting_is(fermata_trim(name), fermata_figure_names[i])) {
            fermata_read_figures(figures);
            *value = figures[i];
            return FERMATA_OK;
        }
    }
    return FERMATA_UNKNOWN_NAME;
}

void fermata_reset_counters(void)
{
    fermata_reset_figures();
}

void fermata_time_transactions(bool on)
{
    fermata_abi_start(); /* or else FERMATA_STATS would have the last word */
    fermata_observe(FERMATA_OBSERVE_TIMES, on);
}
