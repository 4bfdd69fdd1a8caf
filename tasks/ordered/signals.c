#include "tasks/ordered/signals.h"

#include "tasks/ordered/public.h"

#include <errno.h>
#include <signal.h>
#include <unistd.h>

/* Few programs use it, it is ignored by default, and debuggers pass it on in silence. */
#define INTERRUPTION SIGURG

static const int signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT, INTERRUPTION};

static struct {
    pthread_mutex_t mutex;
    unsigned count;
    bool ever; /* another thread may have been halfway through a change at a fork() */
    struct sigaction programs[NSIG];
} guards = {.mutex = PTHREAD_MUTEX_INITIALIZER};

static bool was_sent(const siginfo_t *info)
{
    return info->si_code <= 0;
}

static bool has_handler(const struct sigaction *action)
{
    return action->sa_handler != SIG_DFL && action->sa_handler != SIG_IGN;
}

/* A fault happens again on return, and then leaves the core dump that it would have left. */
static void die(int number, const siginfo_t *info)
{
    (void)signal(number, SIG_DFL);
    if (was_sent(info) || number == SIGTRAP)
        (void)raise(number);
}

static void pass_on(int number, siginfo_t *info, void *context)
{
    struct sigaction action = guards.programs[number];

    if (!has_handler(&action)) {
        if (number != INTERRUPTION && (action.sa_handler == SIG_DFL || !was_sent(info)))
            die(number, info);
        return;
    }
    if ((unsigned)action.sa_flags & SA_RESETHAND)
        guards.programs[number].sa_handler = SIG_DFL;
    if (action.sa_flags & SA_SIGINFO)
        action.sa_sigaction(number, info, context);
    else
        action.sa_handler(number);
}

static void handle(int number, siginfo_t *info, void *context)
{
    if (number != INTERRUPTION) {
        if (!was_sent(info) || (info->si_code == SI_TKILL && info->si_pid == getpid()))
            fermata_rehearsal_fault();
    } else if (info->si_code == SI_QUEUE && info->si_value.sival_ptr == &guards) {
        fermata_rehearsal_interrupt();
        return;
    }
    pass_on(number, info, context);
}

static bool is_taken_over(int number, struct sigaction *current)
{
    (void)sigaction(number, NULL, current);
    return current->sa_sigaction == handle;
}

static void take_over(int number)
{
    struct sigaction action;

    if (is_taken_over(number, &action))
        return;
    guards.programs[number] = action;
    /* The mask and these flags are the program's, since its handler may run inside this one. */
    action.sa_flags =
        has_handler(&action) ? action.sa_flags & (SA_NODEFER | SA_RESTART) : SA_RESTART;
    action.sa_flags |= SA_SIGINFO | SA_ONSTACK;
    action.sa_sigaction = handle;
    (void)sigaction(number, &action, NULL);
}

static void hand_all_back(void)
{
    struct sigaction current;

    for (size_t i = 0; i < COUNT_OF(signals); i++)
        if (is_taken_over(signals[i], &current))
            (void)sigaction(signals[i], &guards.programs[signals[i]], NULL);
}

void fermata_signals_guard(void)
{
    pthread_mutex_lock(&guards.mutex);
    guards.ever = true;
    if (guards.count++ == 0)
        for (size_t i = 0; i < COUNT_OF(signals); i++)
            take_over(signals[i]);
    pthread_mutex_unlock(&guards.mutex);
}

void fermata_signals_unguard(void)
{
    pthread_mutex_lock(&guards.mutex);
    if (--guards.count == 0)
        hand_all_back();
    pthread_mutex_unlock(&guards.mutex);
}

void fermata_signals_interrupt(pthread_t worker)
{
    int saved_errno = errno;

    /* If the program has replaced the handler after all, the worker would never stop. */
    pthread_mutex_lock(&guards.mutex);
    take_over(INTERRUPTION);
    pthread_mutex_unlock(&guards.mutex);
    (void)pthread_sigqueue(worker, INTERRUPTION, (union sigval){.sival_ptr = &guards});
    errno = saved_errno;
}

void fermata_signals_open(void)
{
    sigset_t blocked;

    sigfillset(&blocked);
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        sigdelset(&blocked, signals[i]);
    (void)pthread_sigmask(SIG_SETMASK, &blocked, NULL);
}

void fermata_signals_close(void)
{
    sigset_t blocked;

    sigfillset(&blocked);
    (void)pthread_sigmask(SIG_SETMASK, &blocked, NULL);
}

void fermata_signals_after_fork(bool guarded)
{
    pthread_mutex_init(&guards.mutex, NULL);
    if (!guarded && guards.ever)
        hand_all_back();
    guards.count = guarded;
}
