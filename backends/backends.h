/* The backends, and the choice among them. A new one is a file here and a line in backends.c. */
#ifndef FERMATA_BACKENDS_BACKENDS_H
#define FERMATA_BACKENDS_BACKENDS_H

#include "runtime/backend.h"
#include "runtime/config.h"

#include <pthread.h>

/* Never the current backend: it runs the others. */
extern INTERNAL const struct fermata_backend fermata_auto_backend;

extern INTERNAL const struct fermata_backend fermata_lock_backend;
extern INTERNAL const struct fermata_backend fermata_eager_backend;
extern INTERNAL const struct fermata_backend fermata_tml_backend;
extern INTERNAL const struct fermata_backend fermata_lazy_backend;
extern INTERNAL const struct fermata_backend fermata_norec_backend;
extern INTERNAL const struct fermata_backend fermata_eager_2pl_backend;
extern INTERNAL const struct fermata_backend fermata_lazy_2pl_backend;
extern INTERNAL const struct fermata_backend fermata_mvcc_backend;
extern INTERNAL struct fermata_backend fermata_htm_backend; /* completed by `prepare` */

/* The default is first. Null past the last. */
const struct fermata_backend *fermata_backend_at(size_t index);

/* Null if there is none of that name. */
const struct fermata_backend *fermata_find_backend(struct fermata_setting name);

bool fermata_is_supported(const struct fermata_backend *backend);

/* Held, once the process has started, while a backend or a manager is being chosen. */
extern INTERNAL pthread_mutex_t fermata_choosing;

/* Outside a transaction: moves to this backend. False, with nothing changed, without the memory. */
bool fermata_choose_backend(struct fermata_thread *tx, const struct fermata_backend *backend);

/* Starts the backend and the manager that the environment asks for. */
void fermata_backends_start(void);

void fermata_backends_after_fork(void);

/* The `begin` of `lock`. */
void fermata_lock_begin(struct fermata_thread *tx);

/* With `lock` current: from now on moves to whichever backend commits fastest. */
void fermata_auto_start(void);

/* Returns once `auto` will make no more switches. */
void fermata_auto_stop(void);

#endif
