/* Functions to call when a transaction commits or rolls back. */
#ifndef FERMATA_RUNTIME_ACTIONS_H
#define FERMATA_RUNTIME_ACTIONS_H

#include "runtime/thread.h"

typedef void fermata_action_function(void *argument);

/* Either function may be null. */
void fermata_actions_add(struct fermata_thread *tx, fermata_action_function *on_commit,
                         fermata_action_function *on_rollback, void *argument);

/* Runs the commit actions, oldest first. The transaction has ended, so they may start others. */
void fermata_actions_commit(struct fermata_thread *tx);

/* Runs the rollback actions added since the frame began, newest first, and drops the others. */
void fermata_actions_roll_back(struct fermata_thread *tx, const struct fermata_frame *frame);

#endif
