/* <fermata/explicit.h>, written as the calls that the compiler would have made. */
#include "api/api.h"

#include "api/explicit.h"
#include "runtime/frame.h"
#include "runtime/rollback.h"
#include "runtime/transaction.h"

#include <unwind.h>

__attribute__((returns_twice)) uint32_t _ITM_beginTransaction(uint32_t properties, ...);
void *_ITM_memcpyRtWn(void *to, const void *from, size_t size);
void *_ITM_memcpyRnWt(void *to, const void *from, size_t size);
void *_ITM_malloc(size_t size);
void *_ITM_calloc(size_t count, size_t size);
void _ITM_free(void *pointer);

/* The unwinder asks this about run()'s frame. To go on would leave the transaction open. */
__attribute__((used)) static _Unwind_Reason_Code refuse_unwinding(void)
{
    fermata_fatal("an exception or a thread's cancellation left the body of fermata_atomically()");
}

static NOINLINE void run(void (*body)(void *), void *argument)
{
    __asm__(".cfi_personality 0x1b, refuse_unwinding"); /* as a relative address of 32 bits */
    body(argument);
    __asm__ volatile(""); /* no tail call: the frame must be there */
}

bool fermata_run_explicitly(void (*body)(void *argument), void *argument, uint32_t properties)
{
    if (fermata_self->depth == 0)
        fermata_explicit_body = body;
    if (_ITM_beginTransaction(FERMATA_HAS_INSTRUMENTED | FERMATA_EXPLICIT | properties) &
        FERMATA_SKIP_CANCELLED)
        return false;
    run(body, argument);
    fermata_commit(fermata_self);
    return true;
}

bool fermata_atomically(void (*body)(void *argument), void *argument)
{
    return fermata_run_explicitly(body, argument, 0);
}

void fermata_cancel(void)
{
    struct fermata_thread *tx = fermata_abi_transaction("fermata_cancel()");
    const struct fermata_frame *frame = fermata_innermost_frame(tx);

    fermata_refuse_if_suspended(tx, "a transaction was cancelled");
    if (fermata_can_roll_back(tx) &&
        (!(frame->properties & FERMATA_EXPLICIT) || (frame->depth != tx->depth && tx->depth > 1)))
        fermata_fatal("fermata_cancel() in a compiled block; use __transaction_cancel there");
    fermata_cancel_block(tx, false);
}

/* NOLINTBEGIN(bugprone-macro-parentheses): `type` cannot be put in parentheses */
#define TYPED_BARRIERS(name, suffix, type)               \
    type _ITM_R##suffix(const type *address);            \
    void _ITM_W##suffix(type *address, type value);      \
    type fermata_load_##name(const type *address)        \
    {                                                    \
        return _ITM_R##suffix(address);                  \
    }                                                    \
    void fermata_store_##name(type *address, type value) \
    {                                                    \
        _ITM_W##suffix(address, value);                  \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

/* fermata_load_u8(), fermata_store_u8() and so on. */
TYPED_BARRIERS(u8, U1, uint8_t)
TYPED_BARRIERS(u16, U2, uint16_t)
TYPED_BARRIERS(u32, U4, uint32_t)
TYPED_BARRIERS(u64, U8, uint64_t)
TYPED_BARRIERS(float, F, float)
TYPED_BARRIERS(double, D, double)

void *fermata_load_pointer(void *const *address)
{
    return (void *)_ITM_RU8((const uint64_t *)address);
}

void fermata_store_pointer(void **address, void *value)
{
    _ITM_WU8((uint64_t *)address, (uintptr_t)value);
}

void fermata_load_bytes(void *buffer, const void *address, size_t size)
{
    (void)_ITM_memcpyRtWn(buffer, address, size);
}

void fermata_store_bytes(void *address, const void *buffer, size_t size)
{
    (void)_ITM_memcpyRnWt(address, buffer, size);
}

void *fermata_malloc(size_t size)
{
    return _ITM_malloc(size);
}

void *fermata_calloc(size_t count, size_t size)
{
    return _ITM_calloc(count, size);
}

void fermata_free(void *pointer)
{
    _ITM_free(pointer);
}
