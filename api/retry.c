/* <fermata/retry.h>, <fermata/revocable.h> and <fermata/block.h>. */
#include "api/api.h"

#define FERMATA_EXPECT_ROLLBACKS_MANUALLY
#pragma GCC visibility push(default)
#include <fermata/retry.h>
#pragma GCC visibility pop

#include "api/explicit.h"
#include "runtime/frame.h"
#include "runtime/retry.h"
#include "runtime/wait.h"

void fermata_expect_rollbacks(void)
{
    fermata_always_instrument();
}

bool fermata_block_opens(bool catches_retry)
{
    struct fermata_thread *tx = fermata_abi_transaction(__func__);
    struct fermata_frame *frame = fermata_innermost_frame(tx);

    /* In irrevocable code GCC may give the block no barriers, and so no frame. */
    if (tx->depth == 1 || (frame != &tx->outermost && frame->depth == tx->depth))
        frame->properties |= FERMATA_REPORTS | (catches_retry ? FERMATA_CATCHES_RETRY : 0);
    return true;
}

bool fermata_block_took_effect(void)
{
    bool undone = fermata_self->undone;

    if (undone)
        fermata_self->undone = false;
    return !undone;
}

bool fermata_try(void (*body)(void *argument), void *argument)
{
    return fermata_run_explicitly(body, argument, FERMATA_CATCHES_RETRY);
}

void fermata_retry(void)
{
    fermata_retry_transaction(fermata_abi_transaction("fermata_retry()"), FERMATA_NEVER);
}

/* A time too far off to count is still not "never": the caller may have read nothing. */
static uint64_t after(uint64_t start, uint64_t nanoseconds)
{
    return nanoseconds < FERMATA_NEVER - 1 - start ? start + nanoseconds : FERMATA_NEVER - 1;
}

void fermata_retry_for(uint64_t nanoseconds)
{
    struct fermata_thread *tx = fermata_abi_transaction("fermata_retry_for()");
    uint64_t now = fermata_now();

    fermata_note_unrepeatable(tx); /* whether it returns depends on the clock */
    tx->quick = false;
    if (tx->struggle.waiting_since == 0)
        tx->struggle.waiting_since = now;

    uint64_t deadline = after(tx->struggle.waiting_since, nanoseconds);
    if (now < deadline)
        fermata_retry_transaction(tx, deadline);
}

void fermata_retry_until(const struct timespec *deadline)
{
    struct fermata_thread *tx = fermata_abi_transaction("fermata_retry_until()");
    struct timespec time;
    uint64_t nanoseconds;

    fermata_note_unrepeatable(tx);
    fermata_load_bytes(&time, deadline, sizeof time);
    if (time.tv_nsec < 0 || (uint64_t)time.tv_nsec >= SECOND)
        fermata_fatal("fermata_retry_until(): tv_nsec is %ld, not from 0 to 999999999",
                      time.tv_nsec);
    if (time.tv_sec < 0)
        return;
    if (__builtin_mul_overflow(time.tv_sec, SECOND, &nanoseconds))
        nanoseconds = FERMATA_NEVER;
    nanoseconds = after((uint64_t)time.tv_nsec, nanoseconds);
    if (fermata_now() < nanoseconds)
        fermata_retry_transaction(tx, nanoseconds);
}
