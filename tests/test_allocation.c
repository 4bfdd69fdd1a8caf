/* malloc, calloc and free inside transactions, in one thread. */
#include "tests/support/guarded_heap.h"

static void *shared;
static long attempts, address;

PURE static void remember(void *block)
{
    poke(&address, (long)block);
}

START_TEST(a_commit_keeps_allocations_and_a_cancel_frees_them)
{
    guard_allocations(true);
    __transaction_atomic {
        shared = _i & 1 ? calloc(1, 24) : malloc(24);
        remember(shared);
        if (_i & 2)
            __transaction_cancel;
    }
    require(is_freed((void *)address) == (_i >= 2));
    require((shared == NULL) == (_i >= 2));
}
END_TEST

START_TEST(free_takes_effect_at_commit_only)
{
    guard_allocations(true);
    shared = malloc(24);
    remember(shared);
    __transaction_atomic {
        free(shared);
        require(!is_freed((void *)peek(&address)));
        if (_i)
            __transaction_cancel;
    }
    require(is_freed((void *)address) == !_i);
}
END_TEST

START_TEST(a_block_allocated_and_freed_inside_is_freed_once)
{
    guard_allocations(true);
    __transaction_atomic {
        shared = malloc(24);
        remember(shared);
        free(shared);
        if (_i)
            __transaction_cancel;
    }
    require(is_freed((void *)address));
}
END_TEST

START_TEST(a_nested_cancel_frees_its_own_blocks_only)
{
    guard_allocations(true);
    __transaction_atomic {
        shared = malloc(24);
        __transaction_atomic {
            free(shared);
            shared = malloc(24);
            remember(shared);
            if (always())
                __transaction_cancel;
        }
        if (_i)
            __transaction_cancel;
    }
    require(is_freed((void *)address));
    require(live_blocks() == !_i);
}
END_TEST

START_TEST(an_unpublished_block_is_freed_before_the_retry)
{
    guard_allocations(true);
    OUTER_TRANSACTION {
        require(live_blocks() == 0);
        remember(malloc(24));
        if (bump(&attempts) < 3)
            _ITM_abortTransaction(userRetry);
    }
    require(live_blocks() == 1);
}
END_TEST

START_TEST(retired_blocks_stay_bounded_over_many_rollbacks)
{
    guard_allocations(true);
    OUTER_TRANSACTION {
        require(live_blocks() <= 256 + 32);
        for (int i = 0; i < 32; i++) {
            shared = malloc(24);
            remember(shared);
        }
        if (bump(&attempts) < 60)
            _ITM_abortTransaction(userRetry);
    }
    require(live_blocks() == 32);
}
END_TEST

START_TEST(a_failed_allocation_returns_null)
{
    static volatile size_t too_much = SIZE_MAX / 2;
    size_t size = too_much;

    shared = &shared;
    __transaction_atomic {
        shared = _i ? calloc(size, 4) : malloc(size);
        free(shared);
        if (!always())
            __transaction_cancel;
    }
    ck_assert_ptr_null(shared);
}
END_TEST

void add_tests(void)
{
    add_test(a_commit_keeps_allocations_and_a_cancel_frees_them, 4);
    add_test(free_takes_effect_at_commit_only, 2);
    add_test(a_block_allocated_and_freed_inside_is_freed_once, 2);
    add_test(a_nested_cancel_frees_its_own_blocks_only, 2);
    add_test(an_unpublished_block_is_freed_before_the_retry, 1);
    add_test(retired_blocks_stay_bounded_over_many_rollbacks, 1);
    add_test(a_failed_allocation_returns_null, 2);
}
