/* Lets fork() happen only between other threads' transactions, so the child sees each one whole. */
#ifndef FERMATA_RUNTIME_FORK_H
#define FERMATA_RUNTIME_FORK_H

/* pthread_atfork(), which ends the program if it fails. */
void fermata_at_fork(void (*before)(void), void (*in_parent)(void), void (*in_child)(void));

void fermata_fork_start(void);

#endif
