#include "libitm_abi/cxx_runtime.h"

#include "runtime/frame.h"
#include "runtime/report.h"

#include <dlfcn.h>

/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define DECLARE_WEAK(field, symbol, result, parameters) \
    extern result linked_##field parameters __asm__(#symbol) __attribute__((weak));
#define LINKED(field, symbol, result, parameters) .field = linked_##field,
#define LOOK_UP(field, symbol, result, parameters) \
    loaded.field = (result(*) parameters)dlsym(library, #symbol);
/* NOLINTEND(bugprone-macro-parentheses) */

FERMATA_CXX_FUNCTIONS(DECLARE_WEAK)

static const struct fermata_cxx linked = {FERMATA_CXX_FUNCTIONS(LINKED)};

static struct fermata_cxx loaded;
static const struct fermata_cxx *_Atomic complete_if_loaded;

/* The weak references were bound when this library was loaded, before any plug-in. */
static void look_up_loaded(void)
{
#ifndef FERMATA_STATIC
    void *library = dlopen("libstdc++.so.6", RTLD_LAZY | RTLD_NOLOAD);

    if (library) {
        FERMATA_CXX_FUNCTIONS(LOOK_UP)
    }
#endif
    if (!loaded.get_globals)
        fermata_fatal("a transaction uses new, delete or exceptions, but libstdc++ is not loaded");
    atomic_store_explicit(&complete_if_loaded, &loaded, memory_order_release);
}

static const struct fermata_cxx *known_runtime(void)
{
    if (likely(linked.get_globals || linked.delete_object))
        return &linked;
    return atomic_load_explicit(&complete_if_loaded, memory_order_acquire);
}

const struct fermata_cxx *fermata_cxx(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    if (unlikely(!known_runtime()))
        (void)pthread_once(&once, look_up_loaded);
    return known_runtime();
}

void fermata_cxx_track_uncaught(struct fermata_thread *tx)
{
    const struct fermata_cxx *cxx = known_runtime();

    if (tx->uncaught_exceptions || !cxx || !cxx->get_globals)
        return;
    tx->uncaught_exceptions = &cxx->get_globals()->uncaught_exceptions;
    tx->outermost.uncaught_exceptions = *tx->uncaught_exceptions;
    for (struct fermata_frame *frame = fermata_log_begin(&tx->nested);
         frame != fermata_log_end(&tx->nested); frame++)
        frame->uncaught_exceptions = *tx->uncaught_exceptions;
}
