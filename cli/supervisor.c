#include "cli/supervisor.h"

#include "cli/messages.h"
#include "cli/signals.h"
#include "cli/witness.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

struct child {
    pid_t pid;
    int stopped_by;     /* 0 while it runs */
    bool asked_to_stop; /* job control wants the job suspended */
};

static bool is_job_control_stop(int signal_number)
{
    return signal_number == SIGTSTP || signal_number == SIGTTIN || signal_number == SIGTTOU;
}

/* When the program closes a pipe, the other end must see that. */
static void close_descriptors_but(int kept)
{
    for (int file = 0; file < kept; file++)
        if (file != STDERR_FILENO)
            close(file);
    (void)syscall(SYS_close_range, kept < STDERR_FILENO ? STDERR_FILENO + 1 : kept + 1, ~0U, 0);
}

/*
 * The child comes first, so that it misses no signal that the witness sees. It waits at a gate
 * until the witness is there to see those that it gets.
 */
static pid_t start(const struct program *program)
{
    int gate[2];
    char nothing;

    if (pipe2(gate, O_CLOEXEC) != 0)
        die("cannot create a pipe: %s", strerror(errno));

    pid_t child = fork_dependent();
    if (child == 0) {
        close(gate[1]);
        (void)!read(gate[0], &nothing, 1);
        restore_signals();
        execute(program);
    }
    close_descriptors_but(gate[1]);
    start_witness();
    (void)!write(gate[1], "", 1);
    close(gate[1]);
    return child;
}

static void pass_on(struct child *child, const siginfo_t *received)
{
    int signal_number = received->si_signo;

    if (is_job_control_stop(signal_number))
        child->asked_to_stop = true;
    else if (signal_number == SIGCONT)
        child->asked_to_stop = false;

    /* What the program sends to its parent must not come back to it. */
    if (was_sent_to_group(received) || received->si_pid == child->pid)
        return;
    if (received->si_code == SI_QUEUE)
        sigqueue(child->pid, signal_number, received->si_value);
    else
        kill(child->pid, signal_number);
}

/* True, with the status, once it has ended. */
static bool has_ended(struct child *child, int *status)
{
    while (waitpid(child->pid, status, WNOHANG | WUNTRACED | WCONTINUED) > 0) {
        if (WIFEXITED(*status) || WIFSIGNALED(*status))
            return true;
        child->stopped_by = WIFSTOPPED(*status) ? WSTOPSIG(*status) : 0;
    }
    return false;
}

/* A bare SIGSTOP is not followed: its sender will continue the program alone, and not us. */
static bool is_suspended(const struct child *child)
{
    return is_job_control_stop(child->stopped_by) || (child->stopped_by && child->asked_to_stop);
}

static void stop_too(struct child *child)
{
    int signal_number = child->stopped_by == SIGSTOP ? SIGTSTP : child->stopped_by;
    siginfo_t received, change = {0};

    child->stopped_by = 0;
    child->asked_to_stop = false;

    /* Raising the stop would discard a SIGCONT that the program has yet to get. */
    if (take_pending(SIGCONT, &received)) {
        pass_on(child, &received);
        return;
    }

    /* A SIGCONT from now on cancels the pending stop. One before now shows in the child's state. */
    (void)raise(signal_number);
    waitid(P_PID, (id_t)child->pid, &change, WCONTINUED | WEXITED | WNOHANG | WNOWAIT);
    if (change.si_pid == 0)
        suffer_pending(signal_number);
    else
        take_pending(signal_number, NULL);
}

int supervise(const struct program *program)
{
    sigset_t all;
    siginfo_t received;
    int status;

    sigfillset(&all);
    block_signals(&all);

    struct child child = {.pid = start(program)};
    while (!has_ended(&child, &status)) {
        if (is_suspended(&child))
            stop_too(&child);
        else if (sigwaitinfo(&all, &received) > 0 && received.si_signo != SIGCHLD)
            pass_on(&child, &received);
    }
    dismiss_witness();
    return status;
}
