#include "tests/explorer/inside.h"

#include "backends/history.h"

void inside_use_rtm(const struct fermata_rtm *rtm)
{
    fermata_htm_use(rtm);
}

void inside_deepen_history(void)
{
    _Atomic uint64_t clock = 0;

    fermata_history_deepen(&clock);
}

__attribute__((no_sanitize("thread"))) void inside_add_counters(uint64_t totals[FERMATA_COUNTERS])
{
    for (struct fermata_thread *tx = fermata_first_thread(); tx; tx = tx->older)
        for (int i = 0; i < FERMATA_COUNTERS; i++)
            totals[i] += tx->counters.of[i];
}

const char *inside_counter_name(int counter)
{
    return fermata_figure_names[counter];
}
