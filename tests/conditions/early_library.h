/* A shared library whose constructor runs before Fermata's, as all do when Fermata is preloaded. */
#ifndef TESTS_CONDITIONS_EARLY_LIBRARY_H
#define TESTS_CONDITIONS_EARLY_LIBRARY_H

#include <fermata/attributes.h>

/* What its fork handlers call, if not null. They run inside Fermata's. */
extern void (*early_prepare)(void), (*early_parent)(void), (*early_child)(void);

/*
 * With this variable set, the constructor runs the process's first transaction, and starts a thread
 * that runs more until the process is gone. All add to early_count through a pointer.
 */
#define EARLY_START "TEST_STARTS_EARLY"
extern long early_count;

/* If not null, the last destructor calls this in a transaction. */
extern void (*early_farewell)(long *) FERMATA_SAFE;

#endif
