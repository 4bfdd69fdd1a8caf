/* Built twice, with different values of STEP, so that a stale clone gives a wrong result. */
#include <fermata/attributes.h>

FERMATA_SAFE void plugin_add(long *word)
{
    *word += STEP;
}

long plugin_loaded;

__attribute__((constructor)) static void run_a_transaction_while_loading(void)
{
    __transaction_atomic {
        plugin_loaded++;
    }
}
