#include "tests/explorer/report.h"

#include "runtime/compiler.h"
#include "tests/explorer/layout.h"
#include "tests/explorer/scheduler.h"

#include <elfutils/libdwfl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

enum {
    CPU_SECONDS_OF_AN_ENDLESS_LOOP = 5
};

bool tracing;

static void (*explain_failure)(void);
static volatile sig_atomic_t has_progressed;

void fail(const char *format, ...)
{
    va_list arguments;

    printf("FAILED: ");
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    printf("\n");
    explain_failure();
    (void)fflush(stdout);
    _exit(1);
}

/* Not safe in a handler, but the signals come from the runtime's code and the process is ending. */
static void on_signal(int number)
{
    if (number != SIGVTALRM)
        fail("crash: %s in T%d", strsignal(number), running_thread);
    if (!has_progressed && !tracing)
        fail("livelock: T%d loops without touching shared memory", running_thread);
    has_progressed = false;
}

void report_start(void (*explain)(void))
{
    static const int signals[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGVTALRM};
    static char stack[STACK_SIZE];
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_ONSTACK | SA_RESTART};
    struct timeval period = {.tv_sec = CPU_SECONDS_OF_AN_ENDLESS_LOOP};

    explain_failure = explain;
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        sigaction(signals[i], &action, NULL);
    setitimer(ITIMER_VIRTUAL, &(struct itimerval){period, period}, NULL);
}

void report_progress(void)
{
    has_progressed = true;
}

static Dwfl_Module *module_of(const void *address)
{
    static const Dwfl_Callbacks callbacks = {.find_elf = dwfl_linux_proc_find_elf,
                                             .find_debuginfo = dwfl_build_id_find_debuginfo};
    static Dwfl *process;

    if (!process) {
        process = dwfl_begin(&callbacks);
        dwfl_linux_proc_report(process, getpid());
        dwfl_report_end(process, NULL, NULL);
    }
    return dwfl_addrmodule(process, (uintptr_t)address);
}

/* The runtime's zeroed statics lie beyond the mappings of its file, where libdw does not look. */
static const char *symbol_of(const void *address, GElf_Off *offset)
{
    extern void _ITM_commitTransaction(void);
    Dwfl_Module *runtime = module_of((const void *)_ITM_commitTransaction);
    GElf_Sym symbol;
    GElf_Addr start;

    for (int i = 0, count = dwfl_module_getsymtab(runtime); i < count; i++) {
        const char *name = dwfl_module_getsym_info(runtime, i, &symbol, &start, NULL, NULL, NULL);

        *offset = (uintptr_t)address - start;
        if (name && *offset < symbol.st_size)
            return name;
    }
    return NULL;
}

const char *name_of(const void *address)
{
    static const struct {
        const char *name, *start;
        size_t size;
    } areas[] = {{"stacks", ARENA, MOST_THREADS * STACK_SIZE},
                 {"world", WORLD, WORLD_SIZE},
                 {"heap", HEAP, HEAP_SIZE},
                 {"mappings", MAPPINGS, MAPPINGS_SIZE}};
    static char text[128];
    const char *name = NULL;
    GElf_Off offset = 0;

    for (size_t i = 0; i < COUNT_OF(areas) && !name; i++) {
        offset = (uintptr_t)address - (uintptr_t)areas[i].start;
        name = offset < areas[i].size ? areas[i].name : NULL;
    }
    if (!name && !(name = symbol_of(address, &offset)))
        return "an unknown place";
    (void)snprintf(text, sizeof text, "%s+%zu", name, (size_t)offset);
    return text;
}

static void print_place(const char *call)
{
    Dwfl_Module *module = module_of(call);
    Dwfl_Line *line = dwfl_module_getsrc(module, (uintptr_t)call);
    const char *function = dwfl_module_addrname(module, (uintptr_t)call);
    int number = 0;
    const char *file = line ? dwfl_lineinfo(line, NULL, &number, NULL, NULL, NULL) : NULL;

    printf("  in %s, %s:%d", function ? function : "?", file ? basename(file) : "?", number);
}

void print_trace(const void *code, const char *format, ...)
{
    va_list arguments;

    if (running_thread == NO_THREAD)
        return;
    printf("T%d %s", running_thread, code ? "    " : "");
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    if (code)
        print_place((const char *)code - 1);
    printf("\n");
}
