/* Updates that are applied at commit. */
#include "tests/support/counted.h"

#include <fermata/block.h>
#include <fermata/commute.h>
#include <fermata/cop.h>

#include <math.h>
#include <string.h>

enum {
    MANY = 10000,
    ROUNDS = 5000,
};

/* Not static, or GCC would reason about their values. */
_Alignas(256) long x;
_Alignas(256) long y;
_Alignas(256) long many[MANY];
struct numbers {
    int8_t tiny;
    uint8_t guard;
    uint16_t small;
    int32_t medium;
    uint64_t large;
    float single;
    float unordered;
    double twice;
} numbers;

static long attempts, started, done;

START_TEST(each_operation_works_on_each_type)
{
    numbers = (struct numbers){127, 9, 40000, -5, 3, 1.5F, 2, 2.5};
    __transaction_atomic {
        FERMATA_COMMUTE_ADD(&numbers.tiny, 1);
        FERMATA_COMMUTE_MIN(&numbers.tiny, 5);
        FERMATA_COMMUTE_MAX(&numbers.small, 100);
        FERMATA_COMMUTE_MAX(&numbers.medium, 2);
        FERMATA_COMMUTE_ADD(&numbers.medium, -10);
        FERMATA_COMMUTE_MAX(&numbers.large, UINT64_MAX);
        FERMATA_COMMUTE_MIN(&numbers.large, UINT64_MAX - 1);
        FERMATA_COMMUTE_ADD(&numbers.single, 0.25);
        FERMATA_COMMUTE_MAX(&numbers.single, 1);
        FERMATA_COMMUTE_MIN(&numbers.unordered, NAN);
        FERMATA_COMMUTE_MIN(&numbers.twice, -1e300);
    }
    require(numbers.tiny == -128 && numbers.guard == 9 && numbers.small == 40000);
    require(numbers.medium == -8 && numbers.large == UINT64_MAX - 1);
    require(numbers.single == 1.75F && numbers.unordered == 2 && numbers.twice == -1e300);
    FERMATA_COMMUTE_ADD(&x, 4);
    require(x == 4);
}
END_TEST

SAFE OPAQUE static long through_a_local(long start)
{
    long local = start;

    FERMATA_COMMUTE_ADD(&local, 1);
    FERMATA_COMMUTE_ADD(&start, 1);
    return local;
}

START_TEST(the_transaction_sees_its_updates_in_order)
{
    __transaction_atomic {
        FERMATA_COMMUTE_ADD(&x, 2);
        FERMATA_COMMUTE_ADD(&y, 1);
        require(x == 2);
        FERMATA_COMMUTE_ADD(&x, 3);
        x = 10;
        FERMATA_COMMUTE_ADD(&x, through_a_local(3));
    }
    require(x == 14 && y == 1);
    __transaction_relaxed {
        FERMATA_COMMUTE_ADD(&x, 1);
        if (always())
            unsafe_call();
        require(peek(&x) == 15);
    }
    require(x == 15);
}
END_TEST

START_TEST(a_cancel_undoes_its_own_updates_and_no_others)
{
    require(!FERMATA_ATOMICALLY(FERMATA_COMMUTE_ADD(&x, 1); if (always()) __transaction_cancel));
    __transaction_atomic {
        FERMATA_COMMUTE_ADD(&x, 10);
        __transaction_atomic {
            FERMATA_COMMUTE_ADD(&y, 1);
            FERMATA_COMMUTE_ADD(&x, 100);
            if (x == 110)
                __transaction_cancel;
        }
    }
    require(x == 10 && y == 0);
}
END_TEST

/* Not commutative, so any reordering shows. */
static void mix(void *value, const void *operand)
{
    const unsigned char *recipe = operand;
    unsigned char *bytes = value;
    unsigned char sum = recipe[1];

    for (unsigned i = 0; i < recipe[0]; i++)
        bytes[i] = sum = (unsigned char)(3 * sum + bytes[i]);
}

static unsigned char shared[24], model[24];

static void do_random_steps(void *depth)
{
    for (long steps = random_below(8); steps > 0; steps--) {
        size_t start = (size_t)random_below(sizeof shared);
        size_t size = 1 + (size_t)random_below((long)(sizeof shared - start)) % 6;
        unsigned char recipe[] = {(unsigned char)size, (unsigned char)random_below(256)};
        unsigned char before[sizeof model];
        long step = random_below(6);

        memcpy(before, model, sizeof model);
        if (step == 0) {
            require(FERMATA_LOAD(&shared[start]) == model[start]);
        } else if (step == 1) {
            FERMATA_STORE(&shared[start], model[start] = recipe[1]);
        } else if (step > 2) {
            fermata_commute(&shared[start], size, mix, recipe, sizeof recipe);
            mix(&model[start], recipe);
        } else if ((intptr_t)depth < 3 && !fermata_atomically(do_random_steps, (char *)depth + 1)) {
            memcpy(model, before, sizeof model);
        }
    }
    if (depth && random_below(2))
        fermata_cancel();
}

START_TEST(overlapping_updates_and_nested_cancels_match_a_model)
{
    for (int i = 0; i < ROUNDS; i++) {
        require(fermata_atomically(do_random_steps, NULL));
        require(memcmp(shared, model, sizeof model) == 0);
    }
}
END_TEST

static void add_arrays(void *value, const void *operand)
{
    for (int i = 0; i < MANY / 2; i++)
        ((long *)value)[i] += ((const long *)operand)[i];
}

START_TEST(large_and_numerous_updates_are_applied)
{
    __transaction_atomic {
        for (long i = 0; i < MANY; i++)
            FERMATA_COMMUTE_ADD(&many[i], i);
        fermata_commute(many, sizeof many / 2, add_arrays, &many[MANY / 2], sizeof many / 2);
    }
    for (long i = 0; i < MANY; i++)
        require(many[i] == (i < MANY / 2 ? 2 * i + MANY / 2 : i));
}
END_TEST

static void add_around_another(void)
{
    __transaction_atomic {
        FERMATA_COMMUTE_ADD(&x, 1);
        bump(&attempts);
        await(&done, 1);
    }
}

static void add_in_between(void)
{
    await(&attempts, 1);
    __transaction_atomic {
        fermata_never_privatizes();
        FERMATA_COMMUTE_ADD(&x, 10);
    }
    bump(&done);
}

START_TEST(an_update_applies_to_what_another_has_committed_meanwhile)
{
    run_threads(add_around_another, add_in_between, NULL);
    require(x == 11 && (attempts == 1 || backend_is("tml")));
}
END_TEST

OPAQUE static void move(long *from, long *to)
{
    __transaction_atomic {
        FERMATA_COMMUTE_ADD(from, -1);
        FERMATA_COMMUTE_ADD(to, 2);
    }
}

static void move_in_own_direction(void)
{
    bool forwards = bump(&started) == 1;

    await(&started, 2);
    for (int i = 0; i < ROUNDS; i++)
        move(forwards ? &x : &y, forwards ? &y : &x);
}

START_TEST(updaters_neither_deadlock_nor_lose_to_each_other)
{
    require(fermata_set_manager(_i ? "aggressive" : "passive") >= 0);
    run_copies(move_in_own_direction, 2);
    require(x == ROUNDS && y == ROUNDS);
    require(counted("aborts.deadlock") + counted("aborts.remote") == 0);
}
END_TEST

static void add_long_doubles(void)
{
    long double sum = 0;

    FERMATA_COMMUTE_ADD(&sum, 1);
}

static void pass_no_function(void)
{
    fermata_commute(&x, sizeof x, NULL, NULL, 0);
}

START_TEST(misuse_is_named)
{
    assert_dies(add_long_doubles, "number of 16 bytes");
    assert_dies(pass_no_function, "the update function is null");
}
END_TEST

static _Alignas(256) long verified_count;
static long verifications;

SAFE OPAQUE static bool verify_at_second_try(void)
{
    return verified_count > 0 && bump(&verifications) > 1;
}

static void commute_and_fail_a_verification(void)
{
    __transaction_atomic {
        FERMATA_COMMUTE_ADD(&verified_count, 1);
        FERMATA_COP(0, verify_at_second_try(), 0);
        await(&verified_count, 1);
    }
}

static void overtake_the_verified(void)
{
    await(&verifications, 2);
    __transaction_atomic {
        verified_count++;
    }
}

/* The verification's load applies the update, whose own read must not be forgotten with it. */
START_TEST(an_update_applied_by_a_failed_verification_still_conflicts)
{
    /* The other backends lock the location as they apply the update. */
    if (!backend_is("lazy") && !backend_is("norec"))
        return;
    run_threads(commute_and_fail_a_verification, overtake_the_verified, NULL);
    require(verified_count == 2);
}
END_TEST

void add_tests(void)
{
    add_test(an_update_applied_by_a_failed_verification_still_conflicts, 1);
    add_test(each_operation_works_on_each_type, 1);
    add_test(the_transaction_sees_its_updates_in_order, 1);
    add_test(a_cancel_undoes_its_own_updates_and_no_others, 1);
    add_test(overlapping_updates_and_nested_cancels_match_a_model, 1);
    add_test(large_and_numerous_updates_are_applied, 1);
    add_test(an_update_applies_to_what_another_has_committed_meanwhile, 1);
    add_test(updaters_neither_deadlock_nor_lose_to_each_other, 2);
    add_test(misuse_is_named, 1);
}
