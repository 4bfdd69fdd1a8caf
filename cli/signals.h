/* For a process that blocks signals and takes them one by one, and starts children meanwhile. */
#ifndef FERMATA_CLI_SIGNALS_H
#define FERMATA_CLI_SIGNALS_H

#include <signal.h>
#include <stdbool.h>

/* Also makes sure that children can be waited for. Call it once. */
void block_signals(const sigset_t *signals);

/*
 * As fork(), but dies on failure. The child is killed if the parent ends first, as by SIGKILL. Its
 * signals stay blocked until it calls restore_signals().
 */
pid_t fork_dependent(void);
void restore_signals(void);

/* Takes a blocked signal if it is pending. The details may be null. */
bool take_pending(int signal_number, siginfo_t *details);

/* Lets a blocked signal that is pending have its default effect, and blocks it again. */
void suffer_pending(int signal_number);

/* Ends this process by the signal, without a core dump. */
_Noreturn void die_by_signal(int signal_number);

#endif
