/* Lightweight threads under an emulated shadow stack. */
#include "tests/machine/cet_emulator.h"
#include "tests/support/support.h"

#include <fermata/explicit.h>
#include <fermata/threads.h>

static struct fermata_channel channel;
long x, attempts;

SAFE static void send_one(void *unused)
{
    (void)unused;
    fermata_send(&channel, &(long){1}, sizeof(long));
}

SAFE static void cancel(void *unused)
{
    (void)unused;
    x += 100;
    fermata_cancel();
}

SAFE static void spawn_canceller(void *unused)
{
    fermata_spawn(cancel, unused, 0);
}

SAFE static void receive_and_abort(void *unused)
{
    long message;

    fermata_receive(&channel, &message, sizeof message);
    x += message;
    require(fermata_run_threads(spawn_canceller, unused) == FERMATA_THREADS_CANCELLED);
    if (bump(&attempts) == 1)
        _ITM_abortTransaction(TMConflict);
}

static void switch_and_roll_back(void)
{
    x = attempts = 0;
    OUTER_TRANSACTION {
        fermata_spawn(receive_and_abort, NULL, 0);
        fermata_spawn(send_one, NULL, 0);
    }
    require(x == 1);
}

START_TEST(each_thread_has_a_shadow_stack)
{
    switch_and_roll_back(); /* at full speed, so that the loader's work is done */
    ck_assert_int_ge(run_with_emulated_cet(switch_and_roll_back).switches, 12);
}
END_TEST

void add_tests(void)
{
    add_test(each_thread_has_a_shadow_stack, 1);
}
