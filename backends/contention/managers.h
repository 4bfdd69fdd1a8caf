/* The contention managers, and the choice among them. A new one is a file here and a table line. */
#ifndef FERMATA_BACKENDS_CONTENTION_MANAGERS_H
#define FERMATA_BACKENDS_CONTENTION_MANAGERS_H

#include "runtime/config.h"
#include "runtime/manager.h"

extern INTERNAL const struct fermata_manager fermata_adaptive_manager;
extern INTERNAL const struct fermata_manager fermata_passive_manager;
extern INTERNAL const struct fermata_manager fermata_aggressive_manager;
extern INTERNAL const struct fermata_manager fermata_polite_manager;
extern INTERNAL const struct fermata_manager fermata_priority_manager;
extern INTERNAL const struct fermata_manager fermata_karma_manager;
extern INTERNAL const struct fermata_manager fermata_polka_manager;
extern INTERNAL const struct fermata_manager fermata_eruption_manager;
extern INTERNAL const struct fermata_manager fermata_barge_manager;

/* The default is first. Null past the last. */
const struct fermata_manager *fermata_manager_at(size_t index);

/* Null if there is none of that name. */
const struct fermata_manager *fermata_find_manager(struct fermata_setting name);

/* Callers take turns. */
void fermata_choose_manager(const struct fermata_manager *manager);

/* Reads FERMATA_CM, and returns whether that named a manager. */
bool fermata_managers_start(void);

#endif
