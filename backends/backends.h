/* The backends, and the choice among them. A new one is a file here and a line in backends.c. */
#ifndef FERMATA_BACKENDS_BACKENDS_H
#define FERMATA_BACKENDS_BACKENDS_H

#include "runtime/backend.h"

extern INTERNAL const struct fermata_backend fermata_lock_backend;
extern INTERNAL const struct fermata_backend fermata_eager_backend;
extern INTERNAL const struct fermata_backend fermata_tml_backend;

/* Starts the backend that the environment asks for, and returns its name. */
const char *fermata_backends_start(void);

void fermata_backends_after_fork(void);

/* Starts on `lock`, and from then on moves to whichever backend commits fastest. */
void fermata_auto_start(void);

/* Abandons the measurement in progress. No other thread may be running. */
void fermata_auto_restart(void);

#endif
