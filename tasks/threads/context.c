#include "tasks/threads/context.h"

#include "tasks/guest.h"

/* In assembly. The second takes the tops of unused stacks in `to`, and calls `entry` on them. */
void fermata_stacks_swap(struct fermata_context *from, const struct fermata_context *to);
void fermata_stacks_start(struct fermata_context *from, const struct fermata_context *to,
                          void (*entry)(void));

/* Null unless the program is built with AddressSanitizer. */
__attribute__((weak)) void __sanitizer_start_switch_fiber(void **fake_stack, const void *bottom,
                                                          size_t size);
__attribute__((weak)) void __sanitizer_finish_switch_fiber(void *fake_stack, const void **bottom,
                                                           size_t *size);
__attribute__((weak)) void __asan_unpoison_memory_region(const volatile void *start, size_t size);

/* That tool tells the extent of a stack only after it has been left. */
static PER_THREAD struct fermata_context *just_left;

static void announce(struct fermata_context *from, const struct fermata_context *to,
                     void **fake_stack)
{
    just_left = from;
    __sanitizer_start_switch_fiber(from ? fake_stack : NULL, to->bottom, to->size);
}

static void arrive(void *fake_stack)
{
    __sanitizer_finish_switch_fiber(fake_stack, just_left ? &just_left->bottom : NULL,
                                    just_left ? &just_left->size : NULL);
}

void fermata_context_switch(struct fermata_context *from, const struct fermata_context *to,
                            void (*entry)(void))
{
    struct fermata_context unused;
    void *fake_stack = NULL;

    if (unlikely(__sanitizer_start_switch_fiber)) {
        /* A thread that a rollback ended has left the guards of its frames behind. */
        if (entry)
            __asan_unpoison_memory_region(to->bottom, to->size);
        announce(from, to, &fake_stack);
    }
    if (entry)
        fermata_stacks_start(from ? from : &unused, to, entry);
    else
        fermata_stacks_swap(from ? from : &unused, to);
    if (unlikely(__sanitizer_start_switch_fiber))
        arrive(fake_stack);
}

void fermata_context_begin(void)
{
    if (unlikely(__sanitizer_start_switch_fiber))
        arrive(NULL);
}
