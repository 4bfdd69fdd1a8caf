/* The program that unwinding.py steps through: each way into begin, and each way back to it. */
#include "tests/support/raw_abi.h"

static volatile int attempts;

OPAQUE static void nest(void)
{
    _ITM_beginTransaction(NEVER_CANCELS);
    _ITM_commitTransaction();
    TRANSACTION {
        end_transaction(false);
    }
}

OPAQUE static void transact(void)
{
    TRANSACTION {
        if (++attempts == 1)
            _ITM_abortTransaction(userRetry);
        nest();
        end_transaction(true);
    }
    TRANSACTION {
        end_transaction(false);
    }
}

int main(void)
{
    transact();
    return attempts != 2;
}
