#include "cli/witness.h"

#include "cli/messages.h"
#include "cli/signals.h"

#include <errno.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

static struct {
    pid_t pid; /* 0 once dismissed */
    int socket;
} witness;

/* Otherwise `pkill fermata` would reach both of us, and pass for a signal to the group. */
static void change_name(void)
{
    static const char name[] = "witness";

    prctl(PR_SET_NAME, name);
    strncpy(program_invocation_name, name, strlen(program_invocation_name));
}

static _Noreturn void testify(int socket)
{
    siginfo_t asked, own;

    change_name();
    while (recv(socket, &asked, sizeof asked, 0) == sizeof asked) {
        /* Linux signals the newest member of a group first, so ours has arrived by now. */
        bool seen = take_pending(asked.si_signo, &own) && own.si_pid == asked.si_pid;

        (void)send(socket, &seen, sizeof seen, MSG_NOSIGNAL);
    }
    _exit(0);
}

void start_witness(void)
{
    const struct timeval patience = {.tv_sec = 5}; /* someone may stop it */
    int ends[2];

    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
        die("cannot create a socket pair: %s", strerror(errno));
    witness.pid = fork_dependent();
    if (witness.pid == 0) {
        close(ends[0]);
        testify(ends[1]);
    }
    close(ends[1]);
    witness.socket = ends[0];
    setsockopt(witness.socket, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
}

bool was_sent_to_group(const siginfo_t *received)
{
    bool seen = false;
    ssize_t length;

    if (witness.pid == 0)
        return false;
    (void)send(witness.socket, received, sizeof *received, MSG_NOSIGNAL);
    do
        length = recv(witness.socket, &seen, sizeof seen, 0);
    while (length < 0 && errno == EINTR);
    if (length <= 0)
        dismiss_witness();
    return seen;
}

void dismiss_witness(void)
{
    if (witness.pid == 0)
        return;
    kill(witness.pid, SIGKILL);
    waitpid(witness.pid, NULL, 0);
    close(witness.socket);
    witness.pid = 0;
}
