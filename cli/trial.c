#include "cli/trial.h"

#include "cli/choices.h"
#include "cli/clock.h"
#include "cli/messages.h"
#include "cli/preload.h"
#include "cli/signals.h"

#include <fermata/fermata.h>

#include <errno.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static const double seconds_between_bounds = 0.1;

static sigset_t awaited;

bool buffers_writes(struct setting setting)
{
    return setting.backend && fermata_backend_buffers_writes(setting.backend);
}

static void await_signals(void)
{
    static const int from_user[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP};

    sigemptyset(&awaited);
    sigaddset(&awaited, SIGCHLD);
    sigaddset(&awaited, SIGCONT);
    for (size_t i = 0; i < sizeof from_user / sizeof from_user[0]; i++) {
        struct sigaction action;

        sigaction(from_user[i], NULL, &action);
        if (action.sa_handler != SIG_IGN) /* as under nohup */
            sigaddset(&awaited, from_user[i]);
    }
    block_signals(&awaited);
}

struct bench open_bench(struct program program, struct input input)
{
    await_signals();
    return (struct bench){program, input, open_capture(), open_capture(), 0};
}

static _Noreturn void become_program(const struct bench *bench, struct setting setting)
{
    setpgid(0, 0);
    dup2(bench->input.file, STDIN_FILENO);
    dup2(bench->output.file, STDOUT_FILENO);
    dup2(bench->errors.file, STDERR_FILENO);

    /* Recording would slow Fermata's runs alone. */
    set_variable("FERMATA_STATS", NULL);
    set_variable("FERMATA_PROFILE", NULL);
    set_variable(backends.variable, setting.backend);
    set_variable(managers.variable, setting.manager);
    if (setting.backend)
        preload_runtime();
    restore_signals();
    execute(&bench->program);
}

/* Leaves it unreaped, so that the id of its group cannot be reused before we kill that. */
static bool has_ended(pid_t child)
{
    siginfo_t end = {0};

    waitid(P_PID, (id_t)child, &end, WEXITED | WNOHANG | WNOWAIT);
    return end.si_pid != 0;
}

/* Returns SIGCHLD if the child has ended, 0 at the deadline, or another signal that came first. */
static int await_end(struct bench *bench, pid_t child, double deadline)
{
    for (;;) {
        struct timespec left = time_until(fmin(deadline, now() + seconds_between_bounds));
        int signal_number = sigtimedwait(&awaited, NULL, &left);

        if (signal_number < 0 && errno == EINTR)
            continue;
        if (signal_number > 0 && signal_number != SIGCHLD)
            return signal_number;
        if (has_ended(child))
            return take_pending(SIGCONT, NULL) ? SIGCONT : SIGCHLD;
        if (now() >= deadline)
            return 0;
        bound_capture(&bench->output);
        bound_capture(&bench->errors);
    }
}

static double seconds_of(struct timeval time)
{
    return (double)time.tv_sec + (double)time.tv_usec * 1e-6;
}

static struct trial attempt(struct bench *bench, struct setting setting, double timeout)
{
    struct rusage usage;
    int status;

    lseek(bench->input.file, bench->input.start, SEEK_SET);
    clear_capture(&bench->output);
    clear_capture(&bench->errors);

    double start = now();
    pid_t child = fork_dependent();
    if (child == 0)
        become_program(bench, setting);
    setpgid(child, child);
    int cause = await_end(bench, child, start + timeout);
    double seconds = now() - start;

    kill(-child, SIGKILL);
    kill(child, SIGKILL); /* it may have left its group */
    if (wait4(child, &status, 0, &usage) < 0)
        die("cannot wait for %s: %s", bench->program.path, strerror(errno));

    double cpu_seconds = seconds_of(usage.ru_utime) + seconds_of(usage.ru_stime);
    if (cause != SIGCHLD)
        return (struct trial){cause ? TRIAL_INTERRUPTED : TRIAL_TIMED_OUT, cause, seconds, 0};
    if (WIFSIGNALED(status))
        return (struct trial){TRIAL_KILLED, WTERMSIG(status), seconds, cpu_seconds};
    return (struct trial){TRIAL_EXITED, WEXITSTATUS(status), seconds, cpu_seconds};
}

struct trial run_trial(struct bench *bench, struct setting setting, double timeout)
{
    for (;;) {
        double start = now();
        struct trial trial = attempt(bench, setting, timeout);

        if (trial.ending != TRIAL_INTERRUPTED || (trial.code != SIGTSTP && trial.code != SIGCONT))
            return trial;
        if (trial.code == SIGTSTP) {
            (void)raise(SIGTSTP);
            suffer_pending(SIGTSTP);
            take_pending(SIGCONT, NULL);
        }
        bench->suspended += now() - start;
    }
}
