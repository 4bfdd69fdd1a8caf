/*
 * Judges a history, knowing nothing of how the runtime made it.
 *
 * It searches for one serial order of all attempts in which each reads what it did read, none comes
 * before one that had ended when it began, and the committed ones leave the memory that there is.
 * That is opacity. Without the attempts that did not commit, it is strict serializability.
 */
#ifndef EXPLORER_CHECKER_H
#define EXPLORER_CHECKER_H

/* Call when the threads have ended. */
void check_history(void);

#endif
