/*
 * The threads that rehearse offers. They start when needed, and end after half a second without
 * work, so a program need not shut them down, and pthread_exit() in main() still ends the process.
 *
 * No more are awake than there are cores to spare. An owner that sleeps lends its own.
 */
#ifndef FERMATA_TASKS_ORDERED_WORKERS_H
#define FERMATA_TASKS_ORDERED_WORKERS_H

#include "tasks/ordered/offer.h"

/* Wakes or starts a worker, if an offer is queued and a core is free. */
void fermata_workers_rouse(void);

/* As fermata_offer_sleep(), while another worker may use this thread's core. */
void fermata_workers_lend_core(struct fermata_offer *offer, uint64_t nanoseconds);

void fermata_workers_after_fork(void);

#endif
