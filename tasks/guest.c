#include "tasks/guest.h"

#include "tasks/memo/cache.h"
#include "tasks/memo/observer.h"
#include "tasks/memo/spares.h"
#include "tasks/threads/scheduler.h"
#include "tasks/threads/stacks.h"

#include <pthread.h>
#include <unwind.h>

static void unwind(uint32_t depth, fermata_guest_errand *again, uintptr_t argument)
{
    (void)fermata_observer_pause();
    fermata_cache_release_within(depth);
    fermata_scheduler_unwind(depth, again, argument);
}

static void ended(void)
{
    fermata_visit.counters = NULL;
    fermata_visit.transaction++;
    fermata_visit.guest.awaits_blocks = false;
    fermata_spares_free();
    fermata_stacks_trim();
}

PER_THREAD struct fermata_visit fermata_visit = {
    .guest =
        {
            .frame_ends = fermata_scheduler_close,
            .unwind = unwind,
            .turns_irrevocable = fermata_scheduler_turn_irrevocable,
            .ended = ended,
            .has_stack = fermata_stacks_contain,
            .barriers = &fermata_observer_barriers,
            .allocate = fermata_observer_allocate,
            .free = fermata_observer_free,
            .unrepeatable = fermata_observer_give_up,
        },
};

static pthread_key_t key;

static void clear_up(void *unused)
{
    (void)unused;
    fermata_visit.registered = false;
    fermata_cache_free();
    fermata_repeats_free();
    fermata_stacks_free();
}

static void create_key(void)
{
    if (pthread_key_create(&key, clear_up) != 0)
        fermata_fatal("libfermata-tasks cannot create a thread-specific key");
}

static NOINLINE void register_thread(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, create_key);
    /* If memory is short, the next call tries again. */
    fermata_visit.registered = pthread_setspecific(key, &fermata_visit) == 0;
}

bool fermata_visit_begin(const char *call)
{
    struct fermata_counters *counters = fermata_guest_attach(&fermata_visit.guest, call);

    if (!counters)
        return false;
    fermata_visit.counters = counters;
    if (unlikely(!fermata_visit.registered))
        register_thread();
    return true;
}

fermata_function *fermata_instrumented_version(fermata_function *function, bool caller_is_compiled,
                                               const char *call)
{
    if (!function)
        fermata_fatal("%s was given a null function", call);

    fermata_function *clone = (fermata_function *)fermata_guest_clone((void *)function);
    if (!clone && caller_is_compiled)
        fermata_fatal("%s was given the function at %p, which has no transactional clone; "
                      "declare it FERMATA_SAFE and build it with -fgnu-tm",
                      call, (void *)function);
    return clone ? clone : function;
}

/* The unwinder asks this about fermata_invoke()'s frame. */
__attribute__((used)) static _Unwind_Reason_Code refuse_unwinding(void)
{
    fermata_fatal("an exception or a thread's cancellation left the function of a "
                  "lightweight thread or of a memoized call");
}

NOINLINE void fermata_invoke(fermata_function *function, void *argument)
{
    __asm__(".cfi_personality 0x1b, refuse_unwinding"); /* as a relative address of 32 bits */
    function(argument);
    __asm__ volatile(""); /* no tail call: the frame must be there */
}
