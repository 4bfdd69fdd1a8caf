#include "runtime/profile/file.h"

#include "runtime/manager.h"
#include "runtime/output_file.h"
#include "runtime/profile/blame.h"
#include "runtime/profile/timeline.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

/* Raise this only if a key changes its meaning or goes away. */
enum {
    FORMAT_VERSION = 1
};

static const char *const wait_names[FERMATA_WAITS] = {
    [FERMATA_WAIT_LOCK] = "lock",
    [FERMATA_WAIT_SEAT] = "seat",
    [FERMATA_WAIT_STALL] = "stall",
    [FERMATA_WAIT_BACK_OFF] = "back_off",
    [FERMATA_WAIT_PRIVATIZATION] = "privatization",
};

static const char *const sharing_names[FERMATA_SHARINGS] = {
    [FERMATA_SHARED_LOCK] = "lock",
    [FERMATA_SHARED_RECORD] = "record",
    [FERMATA_SHARED_STRIPE] = "stripe",
    [FERMATA_SHARED_BYTES] = "true",
};

static const char *const drop_names[FERMATA_DROPS] = {
    [FERMATA_DROP_SITE] = "sites",
    [FERMATA_DROP_CONFLICT] = "conflicts",
    [FERMATA_DROP_UNSAFE_CALL] = "unsafe_calls",
    [FERMATA_DROP_OBJECT] = "objects",
    [FERMATA_DROP_SWITCH] = "switches",
    [FERMATA_DROP_TRACE_END] = "trace_ends",
    [FERMATA_DROP_ALLOCATIONS] = "allocations",
    [FERMATA_DROP_NO_MEMORY] = "for_lack_of_memory",
};

static struct fermata_output_file output;

struct writer {
    FILE *stream;
    bool needs_comma;
    double tick; /* in nanoseconds */
};

bool fermata_profile_file_start(void)
{
    if (!fermata_output_file_name(&output, fermata_setting("FERMATA_PROFILE")))
        fermata_warn("FERMATA_PROFILE is too long for a file name; recording no profile");
    return output.name[0];
}

/* Starts a value: of an object if there is a key, and otherwise of an array, on a new line. */
__attribute__((format(printf, 3, 4))) static void put(struct writer *json, const char *key,
                                                      const char *format, ...)
{
    va_list arguments;

    (void)fprintf(json->stream, "%s%s", json->needs_comma ? "," : "",
                  !key                ? "\n"
                  : json->needs_comma ? " "
                                      : "");
    if (key)
        (void)fprintf(json->stream, "\"%s\": ", key);
    va_start(arguments, format);
    (void)vfprintf(json->stream, format, arguments);
    va_end(arguments);
    json->needs_comma = true;
}

static void open_with(struct writer *json, const char *key, char bracket)
{
    put(json, key, "%c", bracket);
    json->needs_comma = false;
}

static void close_with(struct writer *json, char bracket)
{
    (void)fputc(bracket, json->stream);
    json->needs_comma = true;
}

static void put_count(struct writer *json, const char *key, uint64_t count)
{
    put(json, key, "%" PRIu64, count);
}

/* Not with %f, whose decimal point depends on the program's locale. */
static void put_real(struct writer *json, const char *key, double value)
{
    uint64_t whole = (uint64_t)value;
    unsigned millionths = (unsigned)((value - (double)whole) * 1e6);

    if (millionths == 0 || whole >= 1000000)
        put_count(json, key, whole);
    else
        put(json, key, "%" PRIu64 ".%06u", whole, millionths);
}

/* A path need not be UTF-8, which JSON must be, so it is escaped as in a URL. */
static void put_path(struct writer *json, const char *key, const char *path)
{
    put(json, key, "\"");
    for (const unsigned char *byte = (const unsigned char *)path; *byte; byte++)
        (void)fprintf(json->stream,
                      *byte < ' ' || *byte > '~' || strchr("\"\\%", *byte) ? "%%%02x" : "%c",
                      *byte);
    close_with(json, '"');
}

static void put_place(struct writer *json, const char *key, struct fermata_location place)
{
    if (place.object != 0)
        put(json, key, "{\"object\": %u, \"address\": \"%#" PRIxPTR "\"}", place.object - 1,
            place.address);
    else if (place.address != 0)
        put(json, key, "{\"address\": \"%#" PRIxPTR "\"}", place.address);
}

static void put_objects(struct writer *json)
{
    const struct fermata_object *object;

    open_with(json, "objects", '[');
    for (unsigned number = 1; (object = fermata_object_at(number)); number++) {
        open_with(json, NULL, '{');
        put_path(json, "path", object->path);
        put(json, "build_id", "\"%s\"", object->build_id);
        put(json, "size", "%" PRId64, object->size);
        put(json, "modified", "%" PRId64, object->modified);
        close_with(json, '}');
    }
    close_with(json, ']');
}

static double ratio(uint64_t part, uint64_t whole)
{
    return whole > 0 ? (double)part / (double)whole : 0;
}

static double mean_ticks(const struct fermata_timing *timing)
{
    const struct fermata_mean *mean = timing->fair.weight > 0 ? &timing->fair : &timing->slowed;

    return ratio(mean->sum, mean->weight);
}

static void put_aborts(struct writer *json, const struct fermata_tally *tally)
{
    /* If no lost attempt was timed, one is taken to last as long as one that commits. */
    double loss = mean_ticks(&tally->loss);
    uint64_t losses = 0, restarts = tally->aborts[FERMATA_ABORT_IRREVOCABLE - FERMATA_FIRST_ABORT];

    open_with(json, "aborts", '{');
    for (int cause = FERMATA_FIRST_ABORT; cause < FERMATA_COUNTERS; cause++) {
        uint64_t count = tally->aborts[cause - FERMATA_FIRST_ABORT];

        if (count > 0)
            put_count(json, fermata_figure_names[cause] + strlen("aborts."), count);
        losses += cause < FERMATA_ABORT_IRREVOCABLE ? count : 0;
    }
    close_with(json, '}');
    put_count(json, "conflict_aborts", losses);
    put_real(json, "wasted_ns",
             (double)(losses + restarts) * (loss > 0 ? loss : mean_ticks(&tally->duration)) *
                 json->tick);
}

static void put_waits(struct writer *json, const struct fermata_tally *tally)
{
    open_with(json, "waits", '{');
    for (int wait = 0; wait < FERMATA_WAITS; wait++) {
        const struct fermata_mean *total = &tally->waits[wait];
        double scale = wait == FERMATA_WAIT_PRIVATIZATION
                           ? ratio(tally->commits, tally->duration.fair.weight)
                           : 1;

        if (total->weight == 0)
            continue;
        open_with(json, wait_names[wait], '{');
        put_count(json, "count", (uint64_t)((double)total->weight * scale));
        put_real(json, "ns", (double)total->sum * scale * json->tick);
        close_with(json, '}');
    }
    close_with(json, '}');
}

static void put_reason(struct writer *json, const char *reason, uint64_t count,
                       struct fermata_location place)
{
    if (count == 0)
        return;
    open_with(json, NULL, '{');
    put(json, "reason", "\"%s\"", reason);
    put_count(json, "count", count);
    put_place(json, "code", place);
    close_with(json, '}');
}

static void put_serial(struct writer *json, unsigned site, const struct fermata_tally *tally)
{
    const struct fermata_location nowhere = {0, 0};
    const struct fermata_unsafe_call *call;

    open_with(json, "serial", '[');
    put_reason(json, "always_irrevocable", tally->always_irrevocable, fermata_site_at(site)->place);
    put_reason(json, "lost_too_often", tally->fallbacks, nowhere);
    put_reason(json, "out_of_memory", tally->shortages, nowhere);
    for (unsigned i = 0; (call = fermata_unsafe_call_at(i)); i++)
        if (call->site == site)
            put_reason(json, "unsafe_call", call->count, call->place);
    close_with(json, ']');
}

static void put_sets(struct writer *json, const struct fermata_site *site,
                     const struct fermata_tally *tally)
{
    put_count(json, "traced", tally->traced);
    put_real(json, "mean_reads", ratio(tally->reads, tally->traced));
    put_count(json, "most_reads", site->most_reads);
    put_real(json, "mean_writes", ratio(tally->writes, tally->traced));
    put_count(json, "most_writes", site->most_writes);
    open_with(json, "prefix", '{');
    put_real(json, "mean_reads", ratio(tally->prefix, tally->traced));
    put_real(json, "mean_chased", ratio(tally->chased, tally->traced));
    put_place(json, "code", site->prefix_place);
    close_with(json, '}');
}

static void put_sites(struct writer *json)
{
    const struct fermata_site *site;
    struct fermata_tally tally;

    open_with(json, "sites", '[');
    for (unsigned number = FERMATA_OTHER_SITES; (site = fermata_site_at(number)); number++) {
        if (number == FERMATA_OTHER_SITES && fermata_dropped[FERMATA_DROP_SITE] == 0)
            continue;
        fermata_sum_tallies(number, &tally);
        /* These are counted, and may be too rare for the samples. */
        if (tally.always_irrevocable > 0 && number != FERMATA_OTHER_SITES)
            tally.commits = tally.always_irrevocable;
        open_with(json, NULL, '{');
        put_count(json, "id", number);
        put_place(json, "code", site->place);
        put_count(json, "commits", tally.commits);
        put_count(json, "samples", tally.samples);
        put_real(json, "mean_ns", mean_ticks(&tally.duration) * json->tick);
        put_aborts(json, &tally);
        put_waits(json, &tally);
        put_sets(json, site, &tally);
        put_serial(json, number, &tally);
        close_with(json, '}');
    }
    close_with(json, ']');
}

static void put_side(struct writer *json, const char *key, const struct fermata_side *side)
{
    open_with(json, key, '{');
    put_count(json, "site", side->site);
    put(json, "access", "\"%s\"", side->writes ? "write" : "read");
    put_place(json, "code", side->code);
    put_place(json, "data", side->data);
    close_with(json, '}');
}

static void put_conflicts(struct writer *json)
{
    const struct fermata_blame *row;

    open_with(json, "conflicts", '[');
    for (unsigned i = 0; (row = fermata_blame_at(i)); i++) {
        open_with(json, NULL, '{');
        put_side(json, "loser", &row->loser);
        put_side(json, "winner", &row->winner);
        put(json, "sharing", "\"%s\"", sharing_names[row->sharing]);
        put_count(json, "traced_aborts", row->aborts);
        put_count(json, "traced_stalls", row->stalls);
        put(json, "addresses_vary", "%s", row->addresses_vary ? "true" : "false");
        if (row->allocation_pc != 0) {
            open_with(json, "allocation", '{');
            put_place(json, "code", row->allocation);
            put_count(json, "offset", row->offset);
            close_with(json, '}');
        }
        close_with(json, '}');
    }
    close_with(json, ']');
}

static void put_timeline(struct writer *json, const struct fermata_timeline *timeline)
{
    open_with(json, "backend_ns", '{');
    for (const struct fermata_stint *total = timeline->totals; total->backend; total++)
        put_count(json, total->backend, total->time);
    close_with(json, '}');
    open_with(json, "switches", '[');
    for (unsigned i = 0; i < timeline->switch_count; i++)
        put(json, NULL, "{\"ns\": %" PRIu64 ", \"backend\": \"%s\"}", timeline->switches[i].time,
            timeline->switches[i].backend);
    close_with(json, ']');
    open_with(json, "timeline", '[');
    for (const struct fermata_point *point = timeline->points;
         point < timeline->points + timeline->point_count; point++)
        put(json, NULL,
            "{\"ns\": %" PRIu64 ", \"commits\": %" PRIu64 ", \"aborts\": %" PRIu64
            ", \"backend\": \"%s\"}",
            point->time, point->commits, point->aborts, point->backend);
    close_with(json, ']');
}

static void put_totals(struct writer *json)
{
    double figures[FERMATA_FIGURES];

    fermata_read_figures(figures);
    open_with(json, "counters", '{');
    for (int i = 0; i < FERMATA_FIGURES; i++)
        put_real(json, fermata_figure_names[i], figures[i]);
    close_with(json, '}');
    open_with(json, "dropped", '{');
    for (int i = 0; i < FERMATA_DROPS; i++)
        put_count(json, drop_names[i], fermata_dropped[i]);
    close_with(json, '}');
}

static void put_profile(FILE *stream)
{
    const struct fermata_timeline *timeline = fermata_timeline_finish();
    uint64_t duration = timeline->points[timeline->point_count - 1].time;
    struct writer json = {stream, false, ratio(duration, fermata_ticks() - timeline->start_ticks)};

    (void)fputc('{', stream);
    put_count(&json, "fermata_profile", FORMAT_VERSION);
    put(&json, "version", "\"%s\"", FERMATA_VERSION);
    put_path(&json, "program", program_invocation_name);
    put_count(&json, "pid", (uint64_t)getpid());
    put(&json, "backend", "\"%s\"", fermata_chosen_backend);
    put(&json, "manager", "\"%s\"", fermata_manager()->name);
    put_count(&json, "threads", (uint64_t)fermata_first_thread()->number + 1);
    put_count(&json, "duration_ns", duration);
    put_totals(&json);
    put_objects(&json);
    put_sites(&json);
    put_conflicts(&json);
    put_timeline(&json, timeline);
    (void)fputs("}\n", stream);
}

/* Closes the stream. False, with errno set, if it is null or anything failed. */
static bool write_to(FILE *stream)
{
    /* With a buffer of ours, stdio calls no malloc(), which might run a transaction. */
    static char buffer[BUFSIZ];

    if (!stream)
        return false;
    (void)setvbuf(stream, buffer, _IOFBF, sizeof buffer);

    /* This thread has it already if a signal interrupted the recorder, and the handler exits. */
    bool locked = pthread_mutex_lock(&fermata_profile_mutex) == 0;
    put_profile(stream);
    if (locked)
        pthread_mutex_unlock(&fermata_profile_mutex);

    bool failed = ferror(stream);
    return fclose(stream) == 0 && !failed;
}

/* The lowest priority runs last, after destructors that may still run transactions. */
__attribute__((destructor(101))) static void write_profile(void)
{
    char path[PATH_MAX];

    if (fermata_profiling && fermata_has_run_a_transaction() &&
        !write_to(fermata_output_file_open(&output, path)))
        fermata_warn("cannot write FERMATA_PROFILE file \"%.300s\" (%s)", path, strerror(errno));
}
