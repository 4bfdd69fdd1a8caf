/* Failures and traces. */
#ifndef EXPLORER_REPORT_H
#define EXPLORER_REPORT_H

#include <stdbool.h>
#include <stdint.h>

extern bool tracing;

/* Also turns crashes and endless loops into failures. `explain` runs after a failure's message. */
void report_start(void (*explain)(void));

/* Call for each schedule, or it will be taken for an endless loop. */
void report_progress(void);

__attribute__((format(printf, 1, 2))) _Noreturn void fail(const char *format, ...);

/* A line about the running thread. `code` is where it is in the runtime, or null. */
#define TRACE(code, ...) (__builtin_expect(tracing, 0) ? print_trace(code, __VA_ARGS__) : (void)0)
__attribute__((format(printf, 2, 3))) void print_trace(const void *code, const char *format, ...);

/* Such as "fermata_seats+128". It lasts until the next call. */
const char *name_of(const void *address);

#endif
