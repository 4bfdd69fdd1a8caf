/* What the entry points share, and the prototypes of those that only compiled code calls. */
#ifndef FERMATA_LIBITM_ABI_ABI_H
#define FERMATA_LIBITM_ABI_ABI_H

#pragma GCC visibility push(default)
#include <fermata/itm.h>
#pragma GCC visibility pop

#include "runtime/thread.h"

/* Declares an entry point and starts its definition. */
#define ENTRY(declaration) \
    EXPORT declaration;    \
    declaration

/* Exports a function of this file under another name. */
#define ALIAS(name, target) EXPORT __typeof__(target)(name) __attribute__((alias(#target)))

/* Sets up the process if need be, which reads the environment. */
void fermata_abi_start(void);

/*
 * Comes before locking a mutex of this directory. In the child of fork(), the handlers of libraries
 * that were set up earlier run before ours, while a thread that no longer exists may hold it.
 */
void fermata_abi_mind_fork(void);

/* The calling thread's descriptor. Sets up the process and the thread if need be. */
struct fermata_thread *fermata_abi_thread(void);

/* The calling thread's descriptor. Ends the program, naming `call`, outside a transaction. */
struct fermata_thread *fermata_abi_transaction(const char *call);

#endif
