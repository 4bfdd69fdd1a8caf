/*
 * The transactional clones of operator new and operator delete.
 *
 * Where a static program lacks one form of delete, the release falls back to the form that the
 * standard's default version of it would call.
 */
#include "libitm_abi/abi.h"

#include "libitm_abi/cxx_runtime.h"
#include "runtime/blocks.h"
#include "runtime/profile/allocations.h"
#include "runtime/rehearsal.h"

static const char nothrow_tag;

static void delete_object(void *pointer, size_t size)
{
    (void)size;
    fermata_cxx()->delete_object(pointer);
}

static void delete_array(void *pointer, size_t size)
{
    if (fermata_cxx()->delete_array)
        fermata_cxx()->delete_array(pointer);
    else
        delete_object(pointer, size);
}

static void delete_object_sized(void *pointer, size_t size)
{
    if (fermata_cxx()->delete_object_sized)
        fermata_cxx()->delete_object_sized(pointer, size);
    else
        delete_object(pointer, size);
}

static void delete_array_sized(void *pointer, size_t size)
{
    if (fermata_cxx()->delete_array_sized)
        fermata_cxx()->delete_array_sized(pointer, size);
    else
        delete_array(pointer, size);
}

static void delete_object_nothrow(void *pointer, size_t size)
{
    if (fermata_cxx()->delete_object_nothrow)
        fermata_cxx()->delete_object_nothrow(pointer, &nothrow_tag);
    else
        delete_object(pointer, size);
}

static void delete_array_nothrow(void *pointer, size_t size)
{
    if (fermata_cxx()->delete_array_nothrow)
        fermata_cxx()->delete_array_nothrow(pointer, &nothrow_tag);
    else
        delete_array(pointer, size);
}

/* Lowers the shield that the caller raised. */
ALWAYS_INLINE void *allocated(void *pointer, size_t size, fermata_release_function *release)
{
    fermata_profile_allocation(pointer, size, FERMATA_CALLER);
    fermata_note_unrepeatable(fermata_self);
    fermata_blocks_allocated(fermata_self, pointer, size, release);
    fermata_unshield(fermata_self);
    return pointer;
}

ENTRY(void *_ZGTtnwm(size_t size))
{
    fermata_shield_allocation(fermata_self, size);
    return allocated(fermata_cxx()->new_object(size), size, delete_object);
}

ENTRY(void *_ZGTtnam(size_t size))
{
    fermata_shield_allocation(fermata_self, size);

    const struct fermata_cxx *cxx = fermata_cxx();
    return allocated((cxx->new_array ? cxx->new_array : cxx->new_object)(size), size, delete_array);
}

ENTRY(void *_ZGTtnwmRKSt9nothrow_t(size_t size, const void *tag))
{
    fermata_shield_allocation(fermata_self, size);
    return allocated(fermata_cxx()->new_object_nothrow(size, tag), size, delete_object_nothrow);
}

ENTRY(void *_ZGTtnamRKSt9nothrow_t(size_t size, const void *tag))
{
    fermata_shield_allocation(fermata_self, size);
    return allocated(fermata_cxx()->new_array_nothrow(size, tag), size, delete_array_nothrow);
}

ENTRY(void _ZGTtdlPv(void *pointer))
{
    fermata_blocks_freed(fermata_self, pointer, 0, delete_object);
}

ENTRY(void _ZGTtdaPv(void *pointer))
{
    fermata_blocks_freed(fermata_self, pointer, 0, delete_array);
}

ENTRY(void _ZGTtdlPvm(void *pointer, size_t size))
{
    fermata_blocks_freed(fermata_self, pointer, size, delete_object_sized);
}

ENTRY(void _ZGTtdaPvm(void *pointer, size_t size))
{
    fermata_blocks_freed(fermata_self, pointer, size, delete_array_sized);
}

ENTRY(void _ZGTtdlPvRKSt9nothrow_t(void *pointer, const void *tag))
{
    (void)tag;
    fermata_blocks_freed(fermata_self, pointer, 0, delete_object_nothrow);
}

ENTRY(void _ZGTtdaPvRKSt9nothrow_t(void *pointer, const void *tag))
{
    (void)tag;
    fermata_blocks_freed(fermata_self, pointer, 0, delete_array_nothrow);
}

/* libstdc++ has no sized nothrow form to forward to. */
ENTRY(void _ZGTtdlPvmRKSt9nothrow_t(void *pointer, size_t size, const void *tag))
{
    (void)tag;
    fermata_blocks_freed(fermata_self, pointer, size, delete_object_nothrow);
}
