/* A seccomp filter refuses membarrier(), on which leases and solos rest. */
#include "runtime/global_lock.h"
#include "runtime/machine.h"
#include "runtime/solo.h"
#include "tests/conditions/process.h"
#include "tests/conditions/workload.h"

#include <errno.h>
#include <linux/filter.h>
#include <linux/membarrier.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

/* Any other command, such as the registration, fails with EPERM. */
static void filter_membarrier(uint32_t answer_to_a_fence)
{
    struct sock_filter filter[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_membarrier, 1, 0),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[0])),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, answer_to_a_fence),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
    };
    struct sock_fprog program = {COUNT_OF(filter), filter};

    require(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
    require(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0);
}

static bool relies_on_membarrier(void)
{
    return fermata_is_solo(fermata_self) || fermata_lease_state(fermata_self) != FERMATA_LEASE_NONE;
}

/* Long enough alone for a lease or a solo. Returns whether there is one. */
static bool work_alone(void)
{
    for (int i = 0; i < 5 && !relies_on_membarrier(); i++) {
        nap(5000);
        work();
    }
    return relies_on_membarrier();
}

static void work_in_company(void)
{
    long before = x;

    run_copies(work, 4);
    require_commits(before + 4 * ROUNDS);
}

START_TEST(nothing_relies_on_membarrier_if_it_is_refused_from_the_start)
{
    if (!has_restarted()) {
        filter_membarrier(SECCOMP_RET_KILL_PROCESS);
        restart();
    }
    ck_assert(!work_alone());
    work_in_company();
}
END_TEST

START_TEST(a_lease_or_solo_ends_although_membarrier_is_now_refused)
{
    bool relied = work_alone();

    ck_assert(relied || backend_is("htm") || !fermata_can_fence_all_threads());
    filter_membarrier(SECCOMP_RET_ERRNO | EPERM);
    work_in_company();
    if (relied) {
        increment_both(); /* finds that it is over */
        ck_assert(!work_alone());
    }
}
END_TEST

void add_tests(void)
{
    add_test(nothing_relies_on_membarrier_if_it_is_refused_from_the_start, 1);
    add_test(a_lease_or_solo_ends_although_membarrier_is_now_refused, 1);
}
