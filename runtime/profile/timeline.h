/* Throughput and backend switches over the run. Times are nanoseconds since its start. */
#ifndef FERMATA_RUNTIME_PROFILE_TIMELINE_H
#define FERMATA_RUNTIME_PROFILE_TIMELINE_H

#include "runtime/profile/tables.h"
#include "runtime/thread.h"

enum {
    FERMATA_MOST_POINTS = 512,
    FERMATA_MOST_SWITCHES = 2048,
    FERMATA_MOST_BACKENDS = 32,
};

struct fermata_point {
    uint64_t time;
    uint64_t commits, aborts; /* so far */
    const char *backend;
};

struct fermata_stint {
    uint64_t time;
    const char *backend;
};

struct fermata_timeline {
    uint64_t start, start_ticks;
    unsigned point_count, switch_count;
    struct fermata_point points[FERMATA_MOST_POINTS];
    struct fermata_stint switches[FERMATA_MOST_SWITCHES]; /* when each backend took over */
    struct fermata_stint totals[FERMATA_MOST_BACKENDS];   /* how long each ran; then null */
};

void fermata_timeline_start(void);

/* Adds a point if one is due. When they fill the table, every second one goes. */
void fermata_timeline_upkeep(uint64_t now);

void fermata_timeline_add_switch(const struct fermata_backend *backend, uint64_t now);

/* Needs fermata_profile_mutex. Brings it up to the present, which is its last point. */
const struct fermata_timeline *fermata_timeline_finish(void);

#endif
