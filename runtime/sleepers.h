/*
 * The threads that sleep until a word is written, in a hash table by address.
 *
 * Addresses are only compared, never followed, so a sleeper keeps nothing from being freed.
 */
#ifndef FERMATA_RUNTIME_SLEEPERS_H
#define FERMATA_RUNTIME_SLEEPERS_H

#include "runtime/thread.h"

/*
 * Enters the thread under each word of `tx->watch.reads`, and ends with a full fence. If memory has
 * run out it returns false, having entered the thread under no word.
 */
bool fermata_sleepers_enter(struct fermata_thread *tx);

/* Returns once the thread has been woken since it entered, or at the deadline. */
void fermata_sleepers_sleep(struct fermata_thread *tx, uint64_t deadline);

void fermata_sleepers_leave(struct fermata_thread *tx);

/* Pairs with the fence at the end of fermata_sleepers_enter(). */
bool fermata_has_sleepers(void);

/* Wakes those who wait for a word in this log of ranges, or all of them if it is null. */
void fermata_sleepers_wake(const struct fermata_log *written);

void fermata_sleepers_after_fork(void);

#endif
