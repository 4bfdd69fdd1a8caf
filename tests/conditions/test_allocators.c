/* Another malloc() is preloaded. It has locks, fork handlers and thread destructors of its own. */
#include "tests/conditions/process.h"
#include "tests/conditions/workload.h"

#include <dlfcn.h>
#include <string.h>

static long done;
void *large_block; /* not static, or GCC would drop the allocation */

/* Too large for a thread's cache, so that the transaction needs the allocator's locks. */
static void keep_allocating(void)
{
    while (!peek(&done)) {
        __transaction_atomic {
            free(large_block);
            nap(50);
            large_block = malloc(1 << 20);
        }
    }
}

static void run_with(const char *allocator)
{
    if (!has_restarted()) {
        setenv("LD_PRELOAD", allocator, 1);
        restart();
    }

    Dl_info provider = {0};
    require(dladdr(dlsym(RTLD_DEFAULT, "malloc"), &provider));
    ck_assert_msg(strstr(provider.dli_fname, allocator), "%s is not installed", allocator);

    for (int i = 0; i < 50; i++)
        run_copies(increment_both, 4);
    require_commits(200);

    pthread_t thread = start_thread(keep_allocating, 0);
    run_threads(fork_repeatedly, keep_working, keep_working, NULL);
    bump(&done);
    join_thread(thread);
    use_the_runtime();
}

START_TEST(jemalloc_may_be_preloaded)
{
    run_with("libjemalloc.so.2");
}
END_TEST

START_TEST(mimalloc_may_be_preloaded)
{
    run_with("libmimalloc.so.2");
}
END_TEST

void add_tests(void)
{
    add_test(jemalloc_may_be_preloaded, 1);
    add_test(mimalloc_may_be_preloaded, 1);
}
