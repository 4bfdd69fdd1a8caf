/* Turns the barriers, malloc() and free() of a memoized function into steps. */
#ifndef FERMATA_TASKS_MEMO_OBSERVER_H
#define FERMATA_TASKS_MEMO_OBSERVER_H

#include "tasks/memo/recording.h"

/*
 * The program's code runs under observation if any call is being recorded, and the library's never.
 * So each way in pauses, which returns the innermost such call, and each way out resumes.
 */
struct fermata_call *fermata_observer_pause(void);
void fermata_observer_resume(struct fermata_call *call);

/* As in struct fermata_guest. */
extern INTERNAL const struct fermata_backend fermata_observer_barriers;
void *fermata_observer_allocate(size_t size, bool zeroed);
void fermata_observer_free(void *pointer, size_t size, fermata_guest_release *release);
void fermata_observer_give_up(void);

#endif
