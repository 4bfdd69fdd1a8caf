#ifndef FERMATA_TASKS_THREADS_DEADLOCK_H
#define FERMATA_TASKS_THREADS_DEADLOCK_H

#include "tasks/threads/scheduler.h"

/* Ends the program with a message that says what the group's threads are waiting for. */
_Noreturn void fermata_die_of_deadlock(const struct fermata_group *group);

#endif
