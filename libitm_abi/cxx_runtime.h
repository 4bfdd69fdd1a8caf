/*
 * The functions of the C++ runtime that the C++ entry points forward to. C programs do not have
 * them, and a C program may get them later, with a plug-in.
 */
#ifndef FERMATA_LIBITM_ABI_CXX_RUNTIME_H
#define FERMATA_LIBITM_ABI_CXX_RUNTIME_H

#include "runtime/thread.h"

#include <unwind.h>

/* As in the Itanium C++ ABI. */
struct fermata_cxx_globals {
    void *caught_exceptions;
    unsigned uncaught_exceptions;
};

typedef void fermata_destructor(void *object);

/* X(field, symbol, result, parameters) */
#define FERMATA_CXX_FUNCTIONS(X)                                                  \
    X(new_object, _Znwm, void *, (size_t))                                        \
    X(new_array, _Znam, void *, (size_t))                                         \
    X(new_object_nothrow, _ZnwmRKSt9nothrow_t, void *, (size_t, const void *))    \
    X(new_array_nothrow, _ZnamRKSt9nothrow_t, void *, (size_t, const void *))     \
    X(delete_object, _ZdlPv, void, (void *))                                      \
    X(delete_array, _ZdaPv, void, (void *))                                       \
    X(delete_object_sized, _ZdlPvm, void, (void *, size_t))                       \
    X(delete_array_sized, _ZdaPvm, void, (void *, size_t))                        \
    X(delete_object_nothrow, _ZdlPvRKSt9nothrow_t, void, (void *, const void *))  \
    X(delete_array_nothrow, _ZdaPvRKSt9nothrow_t, void, (void *, const void *))   \
    X(allocate_exception, __cxa_allocate_exception, void *, (size_t))             \
    X(free_exception, __cxa_free_exception, void, (void *))                       \
    X(init_exception, __cxa_init_primary_exception, void *,                       \
      (void *, void *, fermata_destructor *))                                     \
    X(throw_exception, __cxa_throw, void, (void *, void *, fermata_destructor *)) \
    X(begin_catch, __cxa_begin_catch, void *, (void *))                           \
    X(end_catch, __cxa_end_catch, void, (void))                                   \
    X(get_globals, __cxa_get_globals, struct fermata_cxx_globals *, (void))

/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define FERMATA_CXX_FIELD(field, symbol, result, parameters) result(*field) parameters;
/* NOLINTEND(bugprone-macro-parentheses) */

/* In a static program, a function that nothing else calls is not linked, and is null here. */
struct fermata_cxx {
    FERMATA_CXX_FUNCTIONS(FERMATA_CXX_FIELD)
};

/* Ends the program if it has no C++ runtime. */
const struct fermata_cxx *fermata_cxx(void);

/* Lets rollbacks restore std::uncaught_exceptions(), if the C++ runtime is known by now. */
void fermata_cxx_track_uncaught(struct fermata_thread *tx);

#endif
