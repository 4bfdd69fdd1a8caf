#include "runtime/machine.h"

#include "runtime/wait.h"

#include <errno.h>
#include <limits.h>
#include <linux/membarrier.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

unsigned fermata_usable_cores;

static unsigned affinity_cores;
static atomic_bool membarrier_works;

static bool membarrier(int command)
{
    int saved_errno = errno;
    bool done = syscall(SYS_membarrier, command, 0, 0) == 0;

    errno = saved_errno;
    return done;
}

/*
 * Runs at load because both answers get worse later: threads pin themselves to one core each, and
 * with a second thread the kernel makes the registration wait for an RCU grace period.
 */
__attribute__((constructor)) static void ask_kernel(void)
{
    if (affinity_cores)
        return;

    int saved_errno = errno;
    cpu_set_t mask[8];
    bool known = sched_getaffinity(0, sizeof mask, mask) == 0;
    affinity_cores = known ? (unsigned)CPU_COUNT_S(sizeof mask, mask) : 1;
    atomic_store_explicit(&membarrier_works, membarrier(MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED),
                          memory_order_relaxed);
    errno = saved_errno;
}

/* Reads up to `count` numbers from a file. Those that are missing, or "max", become 0. */
static void read_numbers(const char *directory, const char *name, long *numbers, int count)
{
    char path[PATH_MAX];
    char line[64] = "";

    if (snprintf(path, sizeof path, "%s/%s", directory, name) < (int)sizeof path) {
        FILE *file = fopen(path, "rce");
        if (file) {
            if (!fgets(line, sizeof line, file))
                line[0] = '\0';
            (void)fclose(file);
        }
    }
    char *next = line;
    for (int i = 0; i < count; i++)
        numbers[i] = strtol(next, &next, 10);
}

static unsigned quota_cores(const char *directory)
{
    long limit[2]; /* quota, period */

    read_numbers(directory, "cpu.max", limit, 2);
    if (limit[0] <= 0) {
        read_numbers(directory, "cpu.cfs_quota_us", &limit[0], 1);
        read_numbers(directory, "cpu.cfs_period_us", &limit[1], 1);
    }
    if (limit[0] <= 0 || limit[1] <= 0)
        return UINT_MAX;
    return (unsigned)((limit[0] - 1) / limit[1] + 1);
}

static unsigned smaller(unsigned a, unsigned b)
{
    return a < b ? a : b;
}

unsigned fermata_cgroup_cores(const char *root, const char *group)
{
    char directory[1024];
    unsigned cores = UINT_MAX;

    (void)snprintf(directory, sizeof directory, "%s%s", root, group);
    for (;;) {
        cores = smaller(cores, quota_cores(directory));
        char *slash = strrchr(directory, '/');
        if (!slash || (size_t)(slash - directory) < strlen(root))
            return cores;
        *slash = '\0';
    }
}

static unsigned own_cgroup_cores(void)
{
    FILE *groups = fopen("/proc/self/cgroup", "rce");
    unsigned cores = UINT_MAX;
    char line[512];

    if (!groups)
        return cores;
    /* Lines are "0::GROUP" in cgroup v2 and "N:CONTROLLERS:GROUP" in v1. */
    while (fgets(line, sizeof line, groups)) {
        line[strcspn(line, "\n")] = '\0';
        const char *group = strchr(line, '/');
        if (group && strncmp(line, "0::", 3) == 0)
            cores = smaller(cores, fermata_cgroup_cores("/sys/fs/cgroup", group));
        else if (group && (strstr(line, ":cpu:") || strstr(line, ":cpu,")))
            cores = smaller(cores, fermata_cgroup_cores("/sys/fs/cgroup/cpu", group));
    }
    (void)fclose(groups);
    return cores;
}

void fermata_machine_start(void)
{
    ask_kernel(); /* another object's constructor may run a transaction before ours has run */
    fermata_usable_cores = smaller(affinity_cores, own_cgroup_cores());
}

bool fermata_can_fence_all_threads(void)
{
    return atomic_load_explicit(&membarrier_works, memory_order_relaxed);
}

void fermata_fence_all_threads(void)
{
    if (membarrier(MEMBARRIER_CMD_PRIVATE_EXPEDITED))
        return;

    /*
     * A seccomp filter installed since the registration refuses the call. Nothing new will rely on
     * it. For what already does, outwait the store buffers, which drain in microseconds.
     */
    atomic_store_explicit(&membarrier_works, false, memory_order_relaxed);
    atomic_thread_fence(memory_order_seq_cst);
    for (uint64_t end = fermata_now() + 20 * MILLISECOND; fermata_now() < end;)
        fermata_nap(MILLISECOND);
}
