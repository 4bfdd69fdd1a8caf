#include "tests/explorer/waits.h"

#include "tests/explorer/access.h"
#include "tests/explorer/report.h"
#include "tests/explorer/scheduler.h"
#include "tests/explorer/world.h"

#define FERMATA_EXPECT_ROLLBACKS_MANUALLY
#include <fermata/itm.h>
#include <fermata/retry.h>

void open_gate(unsigned gate, uint64_t way)
{
    uint64_t *is_open = &world->gates[gate].is_open;

    if (way % 3 == 0)
        store(is_open, 1, sizeof *is_open);
    else if (way % 3 == 1)
        fill((char *)is_open + way % sizeof *is_open, 1, 1);
    else
        commute(is_open, 1, sizeof *is_open);
}

static bool may_retry(void)
{
    scheduler_step(IN_PROGRAM, NULL);
    return _ITM_inTransaction() == inRetryableTransaction;
}

void await_gate(unsigned gate)
{
    if (!load(&world->gates[gate].is_open, sizeof(uint64_t)) && may_retry()) {
        TRACE(NULL, "retries");
        fermata_retry();
    }
}

void await_briefly(const void *cells, size_t size, uint64_t start, uint64_t nanoseconds)
{
    if (load(cells, size) % 2 != 0 || !may_retry())
        return;
    TRACE(NULL, "retries with a timeout");
    fermata_retry_for(nanoseconds);
    if (scheduler_now() - start < nanoseconds)
        fail("timeout: T%d has stopped waiting too soon", running_thread);
}
