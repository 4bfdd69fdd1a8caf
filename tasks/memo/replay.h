/*
 * Taking a call's steps from its trace.
 *
 * The constraints are discharged strictly in order, and the replay stops at the first that fails.
 * Each address in the trace came from the argument and from the answers before it, and those are
 * all the same now. So a replay touches only what the function itself would touch now, and never
 * memory that has been freed since: the read of the pointer that led there fails first.
 */
#ifndef FERMATA_TASKS_MEMO_REPLAY_H
#define FERMATA_TASKS_MEMO_REPLAY_H

#include "tasks/memo/recording.h"

/*
 * Returns the counter for what came of it. After a hit the state is the result. Otherwise it is the
 * one to run the function on, and the call is set to catch up.
 */
enum fermata_counter fermata_replay(struct fermata_call *call);

#endif
