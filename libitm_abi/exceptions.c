/*
 * C++ exceptions inside transactions.
 *
 * An exception object is a block like any other: a rollback frees it, without a destructor since
 * its construction is undone. The difficulty is a handler that ends inside the transaction. The C++
 * runtime would destroy and free the object there, with uninstrumented code, and a later rollback
 * would write into it and free its members a second time. So each handler takes an extra reference,
 * which lasts until the transaction ends. When only those are left, the destructor's clone runs in
 * the transaction. A destructor without a clone, such as libstdc++'s own, runs after the commit,
 * and so does that of an exception which pure code threw.
 */
#include "libitm_abi/abi.h"

#include "libitm_abi/clones.h"
#include "libitm_abi/cxx_runtime.h"
#include "runtime/actions.h"
#include "runtime/blocks.h"
#include "runtime/rehearsal.h"
#include "runtime/transaction.h"

/* "GNUCC++\0": thrown by libstdc++, and not through an exception_ptr. */
#define PRIMARY_EXCEPTION UINT64_C(0x474e5543432b2b00)

/* An exception that this transaction threw and that is still alive. */
struct thrown {
    void *object;
    fermata_destructor *destructor;
    int extra_references;
};

/* While a rollback walks the actions backwards: handlers seen to end and not yet seen to begin. */
static _Thread_local unsigned ended_handlers __attribute__((tls_model("initial-exec")));

/* The ABI puts the unwinder's header directly before the object. */
static void *object_of(struct _Unwind_Exception *header)
{
    return header + 1;
}

/* The count is first in the C++ runtime's header, whose size only that runtime knows. */
static int *references_of(void *object)
{
    _Alignas(struct _Unwind_Exception) char sample[512];
    char *end = sample + sizeof sample;
    ptrdiff_t header_size = end - (char *)fermata_cxx()->init_exception(end, NULL, NULL);

    return (int *)((char *)object - header_size);
}

static void add_reference(void *object)
{
    __atomic_fetch_add(references_of(object), 1, __ATOMIC_RELAXED);
}

static void drop_reference(void *header)
{
    struct _Unwind_Exception *exception = header;

    exception->exception_cleanup(_URC_FOREIGN_EXCEPTION_CAUGHT, exception);
}

static struct thrown *find_thrown(struct fermata_thread *tx, const void *object)
{
    for (struct thrown *thrown = fermata_log_end(&tx->exceptions);
         thrown != fermata_log_begin(&tx->exceptions); thrown--)
        if (thrown[-1].object == object)
            return thrown - 1;
    return NULL;
}

static void forget_thrown(void *object)
{
    struct thrown *thrown = find_thrown(fermata_self, object);

    if (thrown)
        *thrown = *(struct thrown *)fermata_log_pop(&fermata_self->exceptions, sizeof *thrown);
}

static void free_exception(void *object, size_t size)
{
    (void)size;
    fermata_cxx()->free_exception(object);
}

ENTRY(void *_ITM_cxa_allocate_exception(size_t size))
{
    fermata_needs_turn(fermata_self);

    void *object = fermata_cxx()->allocate_exception(size);
    fermata_cxx_track_uncaught(fermata_abi_transaction(__func__));
    fermata_note_unrepeatable(fermata_self);
    fermata_blocks_allocated(fermata_self, object, size, free_exception);
    return object;
}

ENTRY(void _ITM_cxa_free_exception(void *object))
{
    fermata_blocks_freed(fermata_self, object, 0, free_exception);
}

ENTRY(void _ITM_cxa_throw(void *object, void *type, fermata_destructor *destructor))
{
    struct fermata_thread *tx = fermata_self;

    if (fermata_can_roll_back(tx)) {
        struct thrown *thrown = fermata_log_push(&tx->exceptions, sizeof *thrown);

        *thrown = (struct thrown){object, destructor, 0};
        fermata_actions_add(tx, forget_thrown, forget_thrown, object);
    }
    fermata_cxx()->throw_exception(object, type, destructor);
}

static void undo_begin_catch(void *unused)
{
    (void)unused;
    if (ended_handlers > 0)
        ended_handlers--;
    else
        fermata_cxx()->end_catch();
}

static void undo_end_catch(void *unused)
{
    (void)unused;
    ended_handlers++;
}

ENTRY(void *_ITM_cxa_begin_catch(void *header))
{
    struct fermata_thread *tx = fermata_self;
    struct _Unwind_Exception *exception = header;
    void *adjusted = fermata_cxx()->begin_catch(header);

    if (!fermata_can_roll_back(tx))
        return adjusted;
    if (exception->exception_class == PRIMARY_EXCEPTION) {
        struct thrown *thrown = find_thrown(tx, object_of(exception));

        add_reference(object_of(exception));
        if (thrown)
            thrown->extra_references++;
        /* What pure code threw was built for real, so a rollback destroys it for real. */
        fermata_actions_add(tx, drop_reference, thrown ? NULL : drop_reference, header);
    }
    fermata_actions_add(tx, NULL, undo_begin_catch, NULL);
    return adjusted;
}

static void destroy(struct fermata_thread *tx, struct thrown thrown)
{
    fermata_destructor *clone =
        thrown.destructor ? (fermata_destructor *)fermata_find_clone((void *)thrown.destructor)
                          : NULL;

    forget_thrown(thrown.object);
    if (!clone)
        return;
    /* One that is never dropped, so that the C++ runtime does not destroy the object again. */
    add_reference(thrown.object);
    fermata_blocks_freed(tx, thrown.object, 0, free_exception);
    clone(thrown.object);
}

ENTRY(void _ITM_cxa_end_catch(void))
{
    struct fermata_thread *tx = fermata_self;

    if (fermata_can_roll_back(tx))
        fermata_actions_add(tx, NULL, undo_end_catch, NULL);
    fermata_cxx()->end_catch();
    for (struct thrown *thrown = fermata_log_begin(&tx->exceptions);
         thrown != fermata_log_end(&tx->exceptions); thrown++) {
        if (thrown->extra_references > 0 &&
            __atomic_load_n(references_of(thrown->object), __ATOMIC_RELAXED) ==
                thrown->extra_references) {
            destroy(tx, *thrown);
            break;
        }
    }
}

static void discard_in_flight(void *header)
{
    (void)fermata_cxx()->begin_catch(header);
    fermata_cxx()->end_catch();
}

/*
 * An exception is leaving the block. If the commit fails, or a validator refuses it, the exception
 * goes with the attempt.
 */
ENTRY(void _ITM_commitTransactionEH(void *header))
{
    struct fermata_thread *tx = fermata_self;

    if (tx->depth == 1 && tx->revocable && !find_thrown(tx, object_of(header))) {
        /* The low bit marks one from an exception_ptr. Other languages' are not ours to end. */
        if ((((struct _Unwind_Exception *)header)->exception_class | 1) == (PRIMARY_EXCEPTION | 1))
            fermata_actions_add(tx, NULL, discard_in_flight, header);
    }
    fermata_commit(tx);
}
