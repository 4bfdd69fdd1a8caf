/* Between an abort and the next attempt: back off, or in the end run alone. */
#ifndef FERMATA_RUNTIME_CONTENTION_H
#define FERMATA_RUNTIME_CONTENTION_H

#include "runtime/transaction.h"

enum {
    FERMATA_LOSSES_BEFORE_SERIAL = 8
};

/* Waits as long as is useful, holding nothing, and says how to run the next attempt. */
enum fermata_attempt fermata_manage_contention(struct fermata_thread *tx,
                                               enum fermata_counter cause);

#endif
