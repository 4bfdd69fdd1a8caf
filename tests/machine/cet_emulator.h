/*
 * Intel CET for machines that lack it: single-steps a child process, keeps a shadow stack for it,
 * and carries out its shadow stack instructions and its calls of map_shadow_stack().
 */
#ifndef TESTS_MACHINE_CET_EMULATOR_H
#define TESTS_MACHINE_CET_EMULATOR_H

struct cet_counts {
    long popped;   /* shadow stack entries, by incssp */
    long landings; /* indirect branches that were required to find an endbr64 */
    long switches; /* to another shadow stack */
};

/*
 * Runs the function, which must stay in one thread. Fails the test if a return does not match the
 * shadow stack, or if an indirect branch misses an endbr64 where the runtime is its target, or its
 * source with this program as the target. The C library need not have any.
 */
struct cet_counts run_with_emulated_cet(void (*function)(void));

#endif
