#include "cli/report/analysis.h"

#include "cli/json.h"
#include "cli/messages.h"
#include "cli/report/notes.h"
#include "cli/report/places.h"
#include "cli/report/profile.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    REPORT_FORMAT = 1,
    /* A search is worth a prefix if it follows pointers in this many reads, and in half of all. */
    LONG_PREFIX = 16,
};

static void set_number(json_t *object, const char *key, double value)
{
    json_object_set_new(object, key,
                        fabs(value) < 0x1p62 ? json_integer(llround(value)) : json_real(value));
}

static void add_number(json_t *object, const char *key, double amount)
{
    set_number(object, key, number_at(object, key) + amount);
}

static const char *code_text(const json_t *object)
{
    return text_at(json_object_get(object, "code"), "text");
}

static void explain_serial(struct binaries binaries, json_t *serial)
{
    const char *reason = text_at(serial, "reason");
    json_t *code = json_object_get(serial, "code");

    name_unsafe_call(binaries, code);

    const char *callee = text_at(code, "callee");
    bool always = strcmp(reason, "always_irrevocable") == 0;
    if ((always || strcmp(reason, "unsafe_call") == 0) && callee[0])
        set_text(serial, "text", "%s %s() at %s, which is unsafe",
                 always ? "always calls" : "called", callee, code_text(serial));
    else if (always)
        set_text(serial, "text", "has unsafe code on every path");
    else if (strcmp(reason, "unsafe_call") == 0)
        set_text(serial, "text", "reached unsafe code at %s", code_text(serial));
    else if (strcmp(reason, "lost_too_often") == 0)
        set_text(serial, "text", "lost too many conflicts in a row");
    else if (strcmp(reason, "out_of_memory") == 0)
        set_text(serial, "text", "had no memory for its logs");
    else
        set_text(serial, "text", "%s", reason);
}

static void judge_prefix(struct binaries binaries, json_t *prefix)
{
    double chased = number_at(prefix, "mean_chased");
    bool is_long = chased >= LONG_PREFIX && 2 * chased >= number_at(prefix, "mean_reads");

    name_code(binaries, json_object_get(prefix, "code"));
    json_object_set_new(prefix, "suits_cop", json_boolean(is_long));
    if (is_long)
        set_text(prefix, "text",
                 "%.0f reads in a row follow pointers, at %s. If that is a search, a COP prefix "
                 "would take them out of the read set.",
                 chased, code_text(prefix));
}

static void analyse_site(struct binaries binaries, json_t *site)
{
    const char *key;
    size_t index;
    json_t *each;

    name_code(binaries, json_object_get(site, "code"));
    set_text(site, "text", "%s", code_text(site)[0] ? code_text(site) : "(other sites)");
    set_number(site, "total_aborts", 0);
    set_number(site, "waiting_ns", 0);
    json_object_foreach(json_object_get(site, "aborts"), key, each)
        add_number(site, "total_aborts", json_number_value(each));
    json_object_foreach(json_object_get(site, "waits"), key, each)
        add_number(site, "waiting_ns", number_at(each, "ns"));
    set_number(site, "lost_ns", number_at(site, "wasted_ns") + number_at(site, "waiting_ns"));
    json_array_foreach(json_object_get(site, "serial"), index, each)
        explain_serial(binaries, each);
    judge_prefix(binaries, json_object_get(site, "prefix"));
}

static const char *sharing_text(const char *sharing)
{
    if (strcmp(sharing, "true") == 0)
        return "true sharing: both use the same bytes";
    if (strcmp(sharing, "stripe") == 0)
        return "false sharing: different bytes of one stripe; move them apart";
    if (strcmp(sharing, "record") == 0)
        return "false sharing: distant stripes that hash to one ownership record";
    if (strcmp(sharing, "lock") == 0)
        return "false sharing: on this backend any write conflicts; try another";
    return sharing;
}

static void name_what_is_shared(json_t *conflict)
{
    json_t *ours = json_object_get(json_object_get(conflict, "loser"), "data");
    json_t *theirs = json_object_get(json_object_get(conflict, "winner"), "data");
    json_t *allocation = json_object_get(conflict, "allocation");
    bool is_true = strcmp(text_at(conflict, "sharing"), "true") == 0;
    const char *others =
        json_is_true(json_object_get(conflict, "addresses_vary")) ? ", among others" : "";

    if (allocation)
        set_text(conflict, "data_text", "byte %.0f of a block allocated at %s",
                 number_at(allocation, "offset"), code_text(allocation));
    else
        set_text(conflict, "data_text", "%s%s%s%s%s", text_at(ours, "text"), is_true ? "" : " and ",
                 is_true ? "" : text_at(theirs, "text"),
                 json_object_get(ours, "object") ? "" : " (heap or stack)", others);
    set_text(conflict, "sharing_text", "%s", sharing_text(text_at(conflict, "sharing")));
}

/* For the caller to free. */
static char *name_side(struct binaries binaries, const json_t *report, json_t *side)
{
    json_t *site = site_with_id(report, number_at(side, "site"));

    name_code(binaries, json_object_get(side, "code"));
    name_data(binaries, json_object_get(side, "data"));
    set_text(side, "site_text", "%s", text_at(site, "text"));
    return formatted("%.0f %s %s", number_at(side, "site"), text_at(side, "access"),
                     code_text(side));
}

static double traced_total(const json_t *conflict)
{
    return number_at(conflict, "traced_aborts") + number_at(conflict, "traced_stalls");
}

/* One line may have several instructions. The row that was met most lends its addresses. */
static void merge_into(json_t *rows, const char *key, json_t *conflict)
{
    json_t *other = json_object_get(rows, key);
    json_t *kept = other && traced_total(other) >= traced_total(conflict) ? other : conflict;
    json_t *merged = kept == other ? conflict : other;

    add_number(kept, "traced_aborts", number_at(merged, "traced_aborts"));
    add_number(kept, "traced_stalls", number_at(merged, "traced_stalls"));
    if (merged && strcmp(text_at(merged, "data_text"), text_at(kept, "data_text")) != 0) {
        json_object_set_new(kept, "addresses_vary", json_true());
        name_what_is_shared(kept);
    }
    json_object_set(rows, key, kept);
}

static void name_and_merge_conflicts(struct binaries binaries, json_t *report)
{
    json_t *conflicts = json_object_get(report, "conflicts");
    json_t *rows = allocated(json_object());
    const char *row_key;
    size_t index;
    json_t *conflict;

    json_array_foreach(conflicts, index, conflict) {
        json_t *allocation = json_object_get(conflict, "allocation");
        char *loser = name_side(binaries, report, json_object_get(conflict, "loser"));
        char *winner = name_side(binaries, report, json_object_get(conflict, "winner"));

        name_code(binaries, json_object_get(allocation, "code"));
        name_what_is_shared(conflict);

        char *key = formatted("%s\n%s\n%s\n%s", loser, winner, text_at(conflict, "sharing"),
                              code_text(allocation));
        merge_into(rows, key, conflict);
        free(key);
        free(loser);
        free(winner);
    }
    json_array_clear(conflicts);
    json_object_foreach(rows, row_key, conflict)
        json_array_append(conflicts, conflict);
    json_decref(rows);
}

static json_t *losing_site(const json_t *report, const json_t *conflict)
{
    return site_with_id(report, number_at(json_object_get(conflict, "loser"), "site"));
}

static double share_of(const json_t *conflict, const json_t *site, const char *key)
{
    return number_at(site, key) > 0 ? number_at(conflict, key) / number_at(site, key) : 0;
}

/* A site's aborts and stalls were all counted. They are divided up as the traced ones were. */
static void estimate_conflicts(json_t *report)
{
    json_t *conflicts = json_object_get(report, "conflicts");
    size_t index;
    json_t *conflict;

    json_array_foreach(conflicts, index, conflict) {
        json_t *site = losing_site(report, conflict);

        add_number(site, "traced_aborts", number_at(conflict, "traced_aborts"));
        add_number(site, "traced_stalls", number_at(conflict, "traced_stalls"));
    }
    json_array_foreach(conflicts, index, conflict) {
        json_t *site = losing_site(report, conflict);
        json_t *waits = json_object_get(site, "waits"), *stalls = json_object_get(waits, "stall");
        double aborted = share_of(conflict, site, "traced_aborts");
        double stalled = share_of(conflict, site, "traced_stalls");
        double abort_time =
            number_at(site, "wasted_ns") + number_at(json_object_get(waits, "back_off"), "ns");

        set_number(conflict, "aborts", aborted * number_at(site, "conflict_aborts"));
        set_number(conflict, "stalls", stalled * number_at(stalls, "count"));
        set_number(conflict, "lost_ns", aborted * abort_time + stalled * number_at(stalls, "ns"));
    }
}

static int by_cost(const void *left, const void *right)
{
    static const char *const keys[] = {"lost_ns", "commits", "traced_aborts", "id"};

    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++) {
        double a = number_at(*(json_t *const *)left, keys[i]);
        double b = number_at(*(json_t *const *)right, keys[i]);

        if (a != b)
            return a < b ? 1 : -1;
    }
    return 0;
}

static void sort_by_cost(json_t *array)
{
    size_t count = json_array_size(array);
    json_t **rows = allocated(calloc(count + 1, sizeof(json_t *)));

    for (size_t i = 0; i < count; i++)
        rows[i] = json_incref(json_array_get(array, i));
    qsort(rows, count, sizeof(json_t *), by_cost);
    for (size_t i = 0; i < count; i++)
        json_array_set_new(array, i, rows[i]);
    free(rows);
}

static void decode_in_place(json_t *object, const char *key)
{
    char *path = decoded_path(text_at(object, key));

    json_object_set_new(object, key, json_from_bytes(path));
    free(path);
}

json_t *make_report(const char *path, char *const *copies)
{
    json_t *profile = read_profile(path);
    size_t index;
    json_t *each;

    if (!profile)
        return NULL;

    json_t *report = allocated(json_pack("{si}", "fermata_report", REPORT_FORMAT));
    json_object_update(report, profile);
    json_decref(profile);

    struct binaries binaries = open_binaries(report, copies);
    decode_in_place(report, "program");
    json_array_foreach(json_object_get(report, "objects"), index, each)
        decode_in_place(each, "path");
    json_array_foreach(json_object_get(report, "sites"), index, each)
        analyse_site(binaries, each);
    name_and_merge_conflicts(binaries, report);
    estimate_conflicts(report);
    sort_by_cost(json_object_get(report, "sites"));
    sort_by_cost(json_object_get(report, "conflicts"));
    add_notes(report, binaries);
    close_binaries(binaries);
    return report;
}
