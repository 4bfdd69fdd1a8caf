/* The FERMATA_STATS file: the counters as JSON, written at exit. */
#ifndef FERMATA_RUNTIME_STATS_FILE_H
#define FERMATA_RUNTIME_STATS_FILE_H

/* Reads FERMATA_STATS and FERMATA_STATS_TIMES. */
void fermata_stats_file_start(void);

#endif
