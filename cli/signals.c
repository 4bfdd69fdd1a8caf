#include "cli/signals.h"

#include "cli/messages.h"

#include <errno.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

static const struct sigaction default_action = {.sa_handler = SIG_DFL};

static struct {
    sigset_t mask;
    struct sigaction on_child;
} inherited;

static sigset_t set_of(int signal_number)
{
    sigset_t set;

    sigemptyset(&set);
    sigaddset(&set, signal_number);
    return set;
}

void block_signals(const sigset_t *signals)
{
    sigprocmask(SIG_BLOCK, signals, &inherited.mask);
    sigaction(SIGCHLD, &default_action, &inherited.on_child); /* SIG_IGN would discard statuses */
}

void restore_signals(void)
{
    sigaction(SIGCHLD, &inherited.on_child, NULL);
    sigprocmask(SIG_SETMASK, &inherited.mask, NULL);
}

pid_t fork_dependent(void)
{
    pid_t parent = getpid();
    pid_t child = fork();

    if (child < 0)
        die("cannot start a process: %s", strerror(errno));
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, (long)SIGKILL);
        if (getppid() != parent)
            (void)raise(SIGKILL);
    }
    return child;
}

bool take_pending(int signal_number, siginfo_t *details)
{
    sigset_t set = set_of(signal_number);

    return sigtimedwait(&set, details, &(struct timespec){0}) == signal_number;
}

void suffer_pending(int signal_number)
{
    sigset_t set = set_of(signal_number);
    struct sigaction before;

    sigaction(signal_number, &default_action, &before);
    sigprocmask(SIG_UNBLOCK, &set, NULL);
    sigprocmask(SIG_BLOCK, &set, NULL);
    sigaction(signal_number, &before, NULL);
}

void die_by_signal(int signal_number)
{
    prctl(PR_SET_DUMPABLE, 0L); /* a dump of ours would overwrite the program's */
    (void)raise(signal_number);
    suffer_pending(signal_number);
    _exit(128 + signal_number); /* process 1 is immune */
}
