/*
 * Faults in tasks that run early, and the interruption of doomed ones.
 *
 * While any thread has a guard up, the library's handler stands in front of the program's. It
 * abandons a rehearsal that faults, and passes everything else on as the kernel would have.
 */
#ifndef FERMATA_TASKS_ORDERED_SIGNALS_H
#define FERMATA_TASKS_ORDERED_SIGNALS_H

#include <pthread.h>
#include <stdbool.h>

/* No rehearsal may run, and no interruption be pending, without a guard. */
void fermata_signals_guard(void);
void fermata_signals_unguard(void);

/* Makes the thread abandon its rehearsal if that is doomed, even in a loop with no barrier. */
void fermata_signals_interrupt(pthread_t worker);

/*
 * A worker blocks all signals, except the guarded ones while it is awake. Opening also delivers a
 * pending interruption, and repairs the mask after a jump out of the handler.
 */
void fermata_signals_open(void);
void fermata_signals_close(void);

void fermata_signals_after_fork(bool guarded);

#endif
