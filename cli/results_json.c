#include "cli/results.h"

#include "cli/json.h"
#include "cli/messages.h"

#include <math.h>

/* Raise this only if a key changes its meaning or goes away; see docs/command.md. */
enum {
    FORMAT_VERSION = 1
};

static json_t *number_or_null(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

static json_t *estimate_as_json(struct estimate estimate)
{
    return json_pack("{so so so}", "median", number_or_null(estimate.median), "low",
                     number_or_null(estimate.low), "high", number_or_null(estimate.high));
}

static json_t *contender_as_json(const struct contender *contender)
{
    return allocated(json_pack("{ss ss? ss? sb}", "name", contender->name, "backend",
                               contender->setting.backend, "manager", contender->setting.manager,
                               "buffers_writes", buffers_writes(contender->setting)));
}

static json_t *place_as_json(const struct place *place, size_t rounds)
{
    json_t *entry = contender_as_json(place->contender);
    json_t *samples = json_array();

    for (size_t i = 0; i < rounds; i++)
        json_array_append_new(samples, json_real(place->contender->seconds[i]));
    json_object_set_new(entry, "seconds", estimate_as_json(place->seconds));
    json_object_set_new(entry, "cpu_seconds", estimate_as_json(place->cpu_seconds));
    json_object_set_new(entry, "speedup", estimate_as_json(place->speedup));
    json_object_set_new(entry, "may_be_fastest", json_boolean(place->may_be_fastest));
    json_object_set_new(entry, "samples", samples);
    return entry;
}

static const char *name_of(const struct place *place)
{
    return place ? place->contender->name : NULL;
}

void print_results_as_json(const struct contest *contest, const struct ranking *ranking,
                           char **command)
{
    json_t *words = json_array();
    json_t *ranked = json_array();
    json_t *failed = json_array();

    for (char **word = command; *word; word++)
        json_array_append_new(words, json_from_bytes(*word));
    for (size_t i = 0; i < ranking->count; i++)
        json_array_append_new(ranked, place_as_json(&ranking->places[i], contest->rounds));
    for (size_t i = 0; i < contest->count; i++) {
        const struct contender *contender = &contest->contenders[i];

        if (contender->failure) {
            json_t *entry = contender_as_json(contender);

            json_object_set_new(entry, "failure", json_from_bytes(contender->failure));
            json_array_append_new(failed, entry);
        }
    }
    print_json(json_pack("{si so si sb ss? ss? so so}", "format", FORMAT_VERSION, "command", words,
                         "rounds", (int)contest->rounds, "compared_outputs",
                         contest->compared_outputs, "baseline", name_of(ranking->baseline),
                         "recommended", name_of(ranking->recommended), "ranking", ranked, "failed",
                         failed));
}
