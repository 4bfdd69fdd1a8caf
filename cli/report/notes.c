#include "cli/report/notes.h"

#include "cli/json.h"
#include "cli/messages.h"
#include "cli/report/profile.h"

#include <stdlib.h>
#include <string.h>

static const struct {
    const char *key, *text;
} drops[] = {
    {"sites", "The table of sites was full. The rest are added up as (other sites)."},
    {"conflicts", "The table of conflicts was full, and some traced ones were left out."},
    {"unsafe_calls", "The table of unsafe calls was full, and some were left out."},
    {"objects", "The table of loaded files was full, so some addresses have no names."},
    {"switches", "The list of backend switches was full, so the timeline lacks the later ones."},
    {"trace_ends", "Some attempts were too long to trace to the end. Their sets are larger than "
                   "shown, and their later accesses are not among the conflicts."},
    {"allocations", "Allocations came too fast to record them all. A block may have no line, or "
                    "that of an earlier block at its address."},
    {"for_lack_of_memory", "Memory ran out, and some events were not recorded."},
};

/* Takes over the text. */
static void add(json_t *notes, char *text)
{
    json_array_append_new(notes, json_from_bytes(text));
    free(text);
}

static double sum_over_sites(const json_t *report, const char *key)
{
    double sum = 0;
    size_t index;
    json_t *site;

    json_array_foreach(json_object_get(report, "sites"), index, site)
        sum += number_at(site, key);
    return sum;
}

static char *drop_text(const char *key, double count)
{
    for (size_t i = 0; i < sizeof drops / sizeof *drops; i++)
        if (strcmp(key, drops[i].key) == 0)
            return formatted("%s", drops[i].text);
    return formatted("The recorder dropped %.0f %s.", count, key);
}

static void note_backend(json_t *notes, const json_t *report)
{
    const json_t *times = json_object_get(report, "backend_ns");
    double duration = number_at(report, "duration_ns");
    double untraced = number_at(times, "lock") + number_at(times, "htm");

    if (duration > 0 && untraced > duration / 2)
        add(notes, formatted("%.0f%% of the run was on lock or htm, where accesses cannot be seen. "
                             "To find what keeps transactions from running in parallel, record "
                             "with --backend eager.",
                             100 * untraced / duration));
    else if (sum_over_sites(report, "conflict_aborts") > 0 &&
             json_array_size(json_object_get(report, "conflicts")) == 0)
        add(notes,
            formatted("No conflict was traced on both sides. A longer run would catch some."));
}

void add_notes(json_t *report, struct binaries binaries)
{
    json_t *notes = allocated(json_array());
    const char *key;
    json_t *count;

    note_backend(notes, report);
    for (size_t i = 0; i < binaries.count; i++)
        if (binaries.of[i].trouble)
            json_array_append_new(notes, json_from_bytes(binaries.of[i].trouble));
    json_object_foreach(json_object_get(report, "dropped"), key, count)
        if (json_number_value(count) > 0)
            add(notes, drop_text(key, json_number_value(count)));
    json_object_set_new(report, "notes", notes);
    json_object_set_new(
        report, "commits_are_exact",
        json_boolean(sum_over_sites(report, "samples") == sum_over_sites(report, "commits")));
}
