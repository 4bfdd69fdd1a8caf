/*
 * The program that the tests give to the command. Its arguments are steps, done in order:
 *
 *     transact    run a transaction
 *     peek        print what pure code sees of its own transaction's write
 *     runtime     print the name of the runtime
 *     fork        do the remaining steps in a child, and wait for it
 *     vanish      end with _exit(), which runs no destructor
 *     listen      print "ready PID", then the number and value of each signal, until SIGTERM
 */
#include <fermata/itm.h>

#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

long counter;

__attribute__((noinline)) static void transact(void)
{
    __transaction_atomic {
        counter++;
    }
}

__attribute__((transaction_pure, noipa)) static long peek_at(const long *address)
{
    return *address;
}

__attribute__((noinline)) static long peek(void)
{
    long seen;

    __transaction_atomic {
        counter++;
        seen = peek_at(&counter);
    }
    return seen;
}

static void listen_to_signals(void)
{
    sigset_t set;
    siginfo_t received = {0};

    sigfillset(&set);
    sigdelset(&set, SIGTSTP);
    sigdelset(&set, SIGCONT);
    sigprocmask(SIG_BLOCK, &set, NULL);
    printf("ready %d\n", (int)getpid());
    while (received.si_signo != SIGTERM)
        if (sigwaitinfo(&set, &received) > 0)
            printf("%d %d\n", received.si_signo,
                   received.si_code == SI_QUEUE ? received.si_value.sival_int : 0);
}

int main(int argc, char **argv)
{
    (void)setvbuf(stdout, NULL, _IOLBF, 0);
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], "transact") == 0) {
            transact();
        } else if (strcmp(argv[i], "peek") == 0) {
            printf("%ld\n", peek());
        } else if (strcmp(argv[i], "runtime") == 0) {
            puts(strstr(_ITM_libraryVersion(), "Fermata") ? "Fermata" : "libitm");
        } else if (strcmp(argv[i], "fork") == 0) {
            if (fork() > 0)
                return wait(NULL) < 0;
        } else if (strcmp(argv[i], "vanish") == 0) {
            _exit(0);
        } else if (strcmp(argv[i], "listen") == 0) {
            listen_to_signals();
        } else {
            (void)fprintf(stderr, "subject: unknown step %s\n", argv[i]);
            return 64;
        }
    }
    return 0;
}
