/* Reading from the history. Privatization is off, so that the writers can run ahead of a reader. */
#include "tests/support/counted.h"
#include "tests/support/guarded_heap.h"

static _Alignas(256) long x, y, z;
static _Alignas(256) long *node;
static long asked, served, attempts, commits_between, stop;

enum {
    SCRATCH_WORDS = 512
};

static long *scratch;

/* The block is this thread's alone, so it may be freed outside a transaction. */
static void use_up_scratch(void)
{
    __transaction_atomic {
        for (long i = 0; i < SCRATCH_WORDS; i++)
            scratch[i]++;
    }
    free(scratch);
    scratch = NULL;
}

static void serve_commits(void)
{
    for (long round = 1;; round++) {
        await(&asked, round);
        if (peek(&stop))
            return;
        if (scratch)
            use_up_scratch();
        for (long i = 0; i < commits_between; i++) {
            guard_allocations(true);

            long *fresh = malloc(sizeof *fresh);
            guard_allocations(false);
            *fresh = x + 1;
            __transaction_atomic {
                free(node);
                node = fresh;
                x++;
                y++;
            }
        }
        bump(&served);
    }
}

/* Returns how many attempts it took. The first is overtaken between its reads. */
OPAQUE static long read_across_commits(bool then_write)
{
    poke(&attempts, 0);
    __transaction_atomic {
        long seen = x;

        if (bump(&attempts) == 1)
            await(&served, bump(&asked));
        require(y == seen && (node ? *node : 0) == seen);
        if (then_write)
            z = seen;
    }
    return attempts;
}

static void (*scenario)(void);

static void run_scenario(void)
{
    scenario();
    bump(&stop);
    bump(&asked);
}

static void play(void (*reader)(void), long commits, const char *cap)
{
    setenv("FERMATA_BACKEND", "mvcc", 1);
    setenv("FERMATA_PRIVATIZATION", "off", 1);
    setenv("FERMATA_HISTORY", cap, 1);
    scenario = reader;
    commits_between = commits;
    run_threads(run_scenario, serve_commits, NULL);
}

static void miss_until_deep_enough(void)
{
    for (int misses = 1; read_across_commits(false) > 1; misses++)
        require(misses <= 4 && counted("aborts.history_miss") == misses);
}

static void stop_missing(void)
{
    miss_until_deep_enough();
    for (int i = 0; i < 20; i++)
        require(read_across_commits(false) == 1);
    require(counted("aborts.history_miss") > 0 && counted("history_reads") > 0);
}

/* The old pointer leads to a node that the writer has freed since, and which must still be there.
 */
START_TEST(the_history_grows_until_a_reader_stops_missing)
{
    play(stop_missing, (long[]){1, 4, 10}[_i], "");
}
END_TEST

static void keep_missing(void)
{
    for (int i = 0; i < 8; i++)
        require(read_across_commits(false) == 2);
}

START_TEST(the_history_never_grows_past_its_cap)
{
    play(keep_missing, (long[]){1, 3, 11}[_i], (const char *[]){"0", " 2 ", ""}[_i]);
}
END_TEST

static void write_what_was_read(void)
{
    miss_until_deep_enough();
    require(read_across_commits(true) == 2 && z == x);
}

START_TEST(a_reader_of_old_values_aborts_if_it_writes)
{
    play(write_what_was_read, 1, "");
}
END_TEST

static void read_what_has_returned(void)
{
    miss_until_deep_enough();
    for (int i = 0; i < 20; i++) {
        await(&served, bump(&asked));
        __transaction_atomic {
            require(y == peek(&x));
        }
    }
}

START_TEST(a_commit_that_has_returned_is_never_hidden)
{
    play(read_what_has_returned, 1, "");
}
END_TEST

SAFE OPAQUE static long load(const long *word)
{
    return *word;
}

static void read_a_recycled_block(void)
{
    miss_until_deep_enough();
    scratch = malloc(SCRATCH_WORDS * sizeof *scratch);
    for (long i = 0; i < SCRATCH_WORDS; i++)
        scratch[i] = 7;

    uintptr_t used = (uintptr_t)scratch;
    poke(&attempts, 0);
    __transaction_atomic {
        long seen = x;
        bool first = bump(&attempts) == 1;

        if (first)
            await(&served, bump(&asked));

        long *block = calloc(SCRATCH_WORDS, sizeof *block);
        long *middle = block + SCRATCH_WORDS / 2;
        require(!first || (uintptr_t)middle - used < SCRATCH_WORDS * sizeof *block);
        require(load(middle) == 0 && y == seen);
        free(block);
    }
}

START_TEST(a_new_block_does_not_show_what_its_last_owner_overwrote)
{
    play(read_a_recycled_block, 1, "");
}
END_TEST

void add_tests(void)
{
    add_test(the_history_grows_until_a_reader_stops_missing, 3);
    add_test(the_history_never_grows_past_its_cap, 3);
    add_test(a_reader_of_old_values_aborts_if_it_writes, 1);
    add_test(a_commit_that_has_returned_is_never_hidden, 1);
    add_test(a_new_block_does_not_show_what_its_last_owner_overwrote, 1);
}
