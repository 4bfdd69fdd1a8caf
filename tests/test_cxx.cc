/* Exceptions, new and delete. The heap is guarded, so a leak shows and a stale access crashes. */
#include "tests/support/guarded_heap.h"

#include <fermata/list.h>
#include <fermata/rbtree.h>
#include <fermata/validate.h>

#include <cstring>
#include <exception>
#include <new>
#include <stdexcept>

alignas(256) static long x, y, alive;
static long attempts, stage;

struct Error {
    long *detail;
    explicit Error(long code) transaction_safe : detail(new long(code))
    {
        alive++;
    }
    Error(const Error &) = delete;
    ~Error() transaction_safe
    {
        alive--;
        delete detail;
    }
};

SAFE OPAQUE static void raise_error(long code)
{
    throw Error(code);
}

PURE OPAQUE static void raise_purely()
{
    throw 5L;
}

PURE static void retry_twice()
{
    if (bump(&attempts) <= 2)
        _ITM_abortTransaction(userRetry);
}

static void require_nothing_left()
{
    require(live_blocks() == 0);
    require(alive == 0);
    require(std::uncaught_exceptions() == 0);
    require(!std::current_exception());
}

/* Calls that the runtime and the unwinder make only once may allocate, so make them first. */
static void start_guarding()
{
    OUTER_TRANSACTION {
        try {
            raise_error(0);
        } catch (const Error &) {
        }
    }
    guard_allocations(true);
}

START_TEST(an_escaping_exception_commits)
{
    start_guarding();
    try {
        OUTER_TRANSACTION {
            x = 1;
            raise_error(7);
            x = 2;
        }
    } catch (const Error &error) {
        y = *error.detail;
    }
    require(x == 1 && y == 7);
    require_nothing_left();
}
END_TEST

START_TEST(a_handled_exception_is_destroyed_inside_the_transaction)
{
    start_guarding();
    __transaction_atomic {
        try {
            raise_error(7);
        } catch (Error &error) {
            x = ++*error.detail;
        }
        require(alive == 0);
        if (_i)
            __transaction_cancel;
    }
    require(x == (_i ? 0 : 8));
    require_nothing_left();
}
END_TEST

START_TEST(a_rollback_inside_handlers_closes_them)
{
    start_guarding();
    OUTER_TRANSACTION {
        try {
            raise_error(1);
        } catch (const Error &outer) {
            try {
                raise_error(2);
            } catch (const Error &inner) {
                x += *outer.detail + *inner.detail;
                retry_twice();
            }
        }
    }
    require(x == 3);
    require_nothing_left();
}
END_TEST

struct RetriesWhileUnwinding {
    ~RetriesWhileUnwinding() transaction_safe
    {
        retry_twice();
    }
};

START_TEST(a_rollback_during_unwinding_discards_the_exception)
{
    start_guarding();
    try {
        OUTER_TRANSACTION {
            RetriesWhileUnwinding guard;
            x++;
            raise_error(7);
        }
    } catch (const Error &error) {
        y = *error.detail;
    }
    require(x == 1 && y == 7 && attempts == 3);
    require_nothing_left();
}
END_TEST

START_TEST(a_rethrown_exception_leaves_the_transaction_alive)
{
    start_guarding();
    try {
        OUTER_TRANSACTION {
            try {
                raise_error(7);
            } catch (const Error &) {
                retry_twice();
                throw;
            }
        }
    } catch (const Error &error) {
        y = *error.detail + alive;
    }
    require(y == 8);
    require_nothing_left();
}
END_TEST

START_TEST(a_nested_cancel_keeps_the_outer_handler_open)
{
    start_guarding();
    __transaction_atomic {
        try {
            raise_error(1);
        } catch (const Error &error) {
            __transaction_atomic {
                try {
                    raise_error(2);
                } catch (const Error &) {
                    x = 100;
                }
                if (always())
                    __transaction_cancel;
            }
            x += *error.detail + alive;
        }
        if (!always())
            __transaction_cancel;
    }
    require(x == 2);
    require_nothing_left();
}
END_TEST

START_TEST(standard_and_pure_exceptions_survive_a_rollback_after_their_handler)
{
    start_guarding();
    OUTER_TRANSACTION {
        try {
            if (_i)
                raise_purely();
            throw std::runtime_error("a message that is too long to be stored inline");
        } catch (const std::runtime_error &) {
            x++;
        } catch (long &code) {
            x += code--;
        }
        retry_twice();
    }
    require(x == (_i ? 5 : 1));
    require_nothing_left();
}
END_TEST

SAFE OPAQUE static void throw_after_losing(bool purely)
{
    y = x + 1;
    if (bump(&attempts) == 1)
        await(&stage, 1);
    if (purely)
        raise_purely();
    raise_error(5);
}

static bool throws_purely;

static void lose_at_commit()
{
    start_guarding();
    try {
        __transaction_atomic {
            throw_after_losing(throws_purely);
        }
    } catch (...) {
        bump(&stage);
    }
    require(std::uncaught_exceptions() == 0);
}

static void spoil_the_commit()
{
    await(&attempts, 1);
    __transaction_atomic {
        x++;
    }
    bump(&stage);
}

START_TEST(a_failed_commit_discards_the_exception_in_flight)
{
    /* Only here can a writer lose at its commit. */
    if (!backend_is("eager"))
        return;
    setenv("FERMATA_PRIVATIZATION", "off", 1);
    throws_purely = _i;
    run_threads(lose_at_commit, spoil_the_commit, nullptr);
    require(attempts == 2 && y == 2 && stage == 2);
    require_nothing_left();
}
END_TEST

static bool is_zero(const void *value, void *)
{
    return *static_cast<const long *>(value) == 0;
}

START_TEST(a_refused_commit_discards_the_exception_in_flight)
{
    require(fermata_set_validator(&x, sizeof x, is_zero, nullptr) == FERMATA_OK);
    start_guarding();
    try {
        require(!FERMATA_ATOMICALLY(x++; if (_i) raise_purely(); raise_error(5)));
    } catch (...) {
        y = 1;
    }
    require(x == 0 && y == 0 && fermata_violation() == &x);
    require_nothing_left();
}
END_TEST

static long *object, *array;

START_TEST(new_and_delete_follow_the_outcome)
{
    start_guarding();
    for (int cancel = 1; cancel >= 0; cancel--) {
        __transaction_atomic {
            object = new long(1);
            array = new long[4];
            if (cancel)
                __transaction_cancel;
        }
        require(live_blocks() == (cancel ? 0 : 2));
    }
    for (int cancel = 1; cancel >= 0; cancel--) {
        __transaction_atomic {
            delete object;
            delete[] array;
            if (cancel)
                __transaction_cancel;
        }
        require(live_blocks() == (cancel ? 2 : 0));
    }
}
END_TEST

START_TEST(a_failed_new_throws_into_the_transaction)
{
    static volatile size_t too_much = SIZE_MAX / 4;
    size_t size = too_much;

    start_guarding();
    OUTER_TRANSACTION {
        try {
            array = static_cast<long *>(operator new(size));
        } catch (const std::bad_alloc &) {
            x++;
        }
        retry_twice();
    }
    require(x == 1 && !array);
    require_nothing_left();
}
END_TEST

PURE static long compare_strings(const void *left, const void *right)
{
    return std::strcmp(static_cast<const char *>(left), static_cast<const char *>(right));
}

START_TEST(the_structures_work_from_cxx)
{
    fermata_list *list = fermata_list_create(compare_strings, FERMATA_FORM_COP);
    fermata_rbtree *tree = fermata_rbtree_create(compare_strings, FERMATA_FORM_COP);

    fermata_list_insert(list, "key", &x);
    __transaction_atomic {
        fermata_rbtree_insert(tree, "key", fermata_list_remove(list, "key").value);
    }
    require(fermata_rbtree_find(tree, "key").value == &x && fermata_list_size(list) == 0);
    fermata_list_destroy(list);
    fermata_rbtree_destroy(tree);
}
END_TEST

void add_tests(void)
{
    add_test(an_escaping_exception_commits, 1);
    add_test(a_handled_exception_is_destroyed_inside_the_transaction, 2);
    add_test(a_rollback_inside_handlers_closes_them, 1);
    add_test(a_rollback_during_unwinding_discards_the_exception, 1);
    add_test(a_rethrown_exception_leaves_the_transaction_alive, 1);
    add_test(a_nested_cancel_keeps_the_outer_handler_open, 1);
    add_test(standard_and_pure_exceptions_survive_a_rollback_after_their_handler, 2);
    add_test(a_failed_commit_discards_the_exception_in_flight, 2);
    add_test(a_refused_commit_discards_the_exception_in_flight, 2);
    add_test(new_and_delete_follow_the_outcome, 1);
    add_test(a_failed_new_throws_into_the_transaction, 1);
    add_test(the_structures_work_from_cxx, 1);
}
