/* What fermata_memo_set_entries() and fermata_memo_forget() tell all threads. */
#ifndef FERMATA_TASKS_MEMO_SETTINGS_H
#define FERMATA_TASKS_MEMO_SETTINGS_H

#include "tasks/guest.h"

/* Changes after each of those calls, and with the era. Never 0. */
uint64_t fermata_memo_settings_version(void);

/* Changes at each fermata_memo_forget(), and when a library with clones is unloaded. */
uint64_t fermata_memo_era(void);

size_t fermata_memo_limit_of(fermata_function *function);

#endif
