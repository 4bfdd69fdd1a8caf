/* Tasks in C++: new, delete, and exceptions that leave a loop. */
extern "C" {
#include "tests/ordered/hazards.h"
}

long early_runs, cells[4];
long *owned;
bool is_ready;

/* Tasks 1 and 3 run early. */
SAFE static bool throw_in_the_middle(size_t index, void *always_throws)
{
    if (index == 0) {
        wait_for(&early_runs, 2);
        is_ready = true;
    } else if (runs_early()) {
        bump(&early_runs);
    }
    cells[index] = 1;
    if (index == 1 && (always_throws || !is_ready))
        throw 7L;
    if (index == 3) {
        delete owned;
        owned = new long(9);
    }
    return true;
}

START_TEST(only_the_earliest_task_throws_out_of_a_loop)
{
    long caught = 0;

    prepare_hazards();
    require(fermata_ordered_set_workers(2));
    owned = new long(8);
    try {
        (void)fermata_ordered_for(0, 4, throw_in_the_middle, _i ? cells : nullptr);
    } catch (long value) {
        caught = value;
    }
    ck_assert_int_eq(caught, _i ? 7 : 0);
    ck_assert(cells[0] == 1 && cells[1] == 1 && cells[2] == !_i && cells[3] == !_i);
    ck_assert_int_eq(*owned, _i ? 8 : 9);
    ck_assert(_ITM_inTransaction() == outsideTransaction);
}
END_TEST

void add_tests(void)
{
    add_test(only_the_earliest_task_throws_out_of_a_loop, 2);
}
