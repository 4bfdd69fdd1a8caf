/* Linked against the runtime, for a program that is not. */
#include <fermata/attributes.h>

FERMATA_SAFE static void add_one(long *word)
{
    ++*word;
}

static void (*volatile indirect_add)(long *) FERMATA_SAFE = add_one;

void plugin_work(long *count)
{
    void (*add)(long *) FERMATA_SAFE = indirect_add;

    __transaction_atomic {
        add(count);
    }
}
