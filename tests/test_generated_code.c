/*
 * Source for which GCC's output depends on its version and options: which barriers it picks, and
 * how it restores locals. scripts/test-compilers builds this in many ways.
 */
#include "tests/support/support.h"

#include <string.h>

typedef int vector64 __attribute__((vector_size(8)));
typedef int vector128 __attribute__((vector_size(16)));
typedef int vector256 __attribute__((vector_size(32)));

enum {
    LENGTH = 67, /* leaves a remainder after any vectorised loop */
    THREADS = 3,
    ROUNDS = 300,
};

struct triple {
    long first, second, third;
};

/* No bit-fields: GCC miscompiles those, see docs/platforms.md. */
static struct state {
    char bytes[LENGTH];
    int numbers[LENGTH];
    double reals[LENGTH];
    vector64 narrow;
    vector128 middle;
    vector256 wide;
    float single;
    double _Complex complex;
    __int128 huge;
    struct triple triple;
    struct __attribute__((packed)) {
        char padding;
        long unaligned;
    } packed;
} shared, model;

static long attempts;

SAFE OPAQUE static void advance(struct state *state)
{
    for (int i = 0; i < LENGTH; i++) {
        state->bytes[i]++;
        state->numbers[i] += i;
        state->reals[i] += 0.5;
    }
    state->narrow += (vector64){1, 2};
    state->middle += (vector128){1, 2, 3, 4};
    state->wide += (vector256){1, 2, 3, 4, 5, 6, 7, 8};
    state->single += 1;
    state->complex += 1 + 2i;
    state->huge += ((__int128)1 << 64) + 1;

    struct triple old = state->triple;
    state->triple = (struct triple){old.second + 1, old.third + 2, old.first + 3};
    state->packed.unaligned += 0x0101010101;
}

static SAFE void (*advance_indirectly)(struct state *state);

static void require_advanced(int times)
{
    for (int i = 0; i < times; i++)
        advance(&model);
    /* NOLINTNEXTLINE(bugprone-suspicious-memory-comparison,cert-*): the padding stays zero */
    require(memcmp(&shared, &model, sizeof model) == 0);
}

OPAQUE static void advance_and_undo(bool cancel)
{
    long tries = 0;

    OUTER_TRANSACTION {
        advance_indirectly(&shared);
        if (cancel)
            __transaction_cancel;
        if (bump(&tries) == 1)
            _ITM_abortTransaction(userRetry);
    }
}

START_TEST(every_type_commits_restarts_and_cancels)
{
    advance_indirectly = advance;
    advance_and_undo(true);
    require_advanced(0);
    advance_and_undo(false);
    require_advanced(1);
    advance_and_undo(true);
    require_advanced(0);
}
END_TEST

OPAQUE static void advance_once(void)
{
    __transaction_atomic {
        require(shared.wide[7] == 4 * shared.narrow[1] && shared.numbers[1] == shared.middle[0]);
        advance(&shared);
    }
}

static void advance_often(void)
{
    for (int i = 0; i < ROUNDS; i++)
        advance_once();
}

START_TEST(every_type_is_updated_atomically)
{
    run_copies(advance_often, THREADS);
    require_advanced(THREADS * ROUNDS);
}
END_TEST

/* GCC saves small locals at fixed addresses itself, and logs the others through the runtime. */
OPAQUE static long sum_of_locals(long seed, int index, bool cancel)
{
    long array[4] = {seed, seed, seed, seed};
    struct triple triple = {seed, seed, seed};

    OUTER_TRANSACTION {
        array[1] += 10;
        array[index] += 100;
        triple.second += 1000;
        shared.numbers[0]++;
        if (cancel)
            __transaction_cancel;
        if (bump(&attempts) < 3)
            _ITM_abortTransaction(userRetry);
    }
    return array[0] + array[1] + array[2] + array[3] + triple.first + triple.second;
}

/* Each seed has other bits of begin's result, should a restored value be mistaken for that. */
START_TEST(locals_are_restored)
{
    long seed = 1L << _i;

    ck_assert_int_eq(sum_of_locals(seed, 2, true), 6 * seed);
    ck_assert_int_eq(shared.numbers[0], 0);
    ck_assert_int_eq(sum_of_locals(seed, 2, false), 6 * seed + 1110);
    ck_assert_int_eq(shared.numbers[0], 1);
}
END_TEST

SAFE OPAQUE static struct triple triple_from(long seed)
{
    struct triple triple = {seed, seed + 1, seed + shared.numbers[0]};

    return triple;
}

/* The callee stores through barriers, and GCC has the caller load the same bytes without any. */
START_TEST(a_returned_structure_reaches_its_caller)
{
    long sum;

    __transaction_atomic {
        struct triple local = triple_from(10);
        struct triple *fresh = malloc(sizeof *fresh);

        shared.numbers[0] = 100;
        *fresh = triple_from(20);
        sum = local.second + fresh->third;
        free(fresh);
    }
    ck_assert_int_eq(sum, 131);
}
END_TEST

void add_tests(void)
{
    add_test(a_returned_structure_reaches_its_caller, 1);
    add_test(every_type_commits_restarts_and_cancels, 1);
    add_test(every_type_is_updated_atomically, 1);
    add_test(locals_are_restored, 5);
}
