#include "tests/machine/cet_emulator.h"

#include "tests/support/support.h"

#include <dlfcn.h>
#include <signal.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/user.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    SHADOW_ENTRIES = 1 << 18,
    FIRST_STACK_ENTRIES = 4096,
    SYS_MAP_SHADOW_STACK = 453,
    NOTRACK = 0x3e,
    REP = 0xf3,
};

enum kind {
    OTHER,
    CALL,
    INDIRECT_CALL,
    INDIRECT_JUMP,
    RETURN,
    RDSSP, /* from here on, they are emulated */
    INCSSP,
    RSTORSSP,
    SAVEPREVSSP,
    SYSCALL,
};

struct instruction {
    enum kind kind;
    bool tracked;
    int operand, length; /* of those that are emulated */
};

struct tracee {
    pid_t pid;
    struct user_regs_struct registers;
    uint64_t *ssp, *unmapped;
    struct cet_counts counts;
};

/* All the shadow stacks. The child has no use for its copy of these pages, and may unmap them. */
static _Alignas(4096) uint64_t shadow[SHADOW_ENTRIES];

static struct instruction decode(const unsigned char *start)
{
    static const unsigned char prefixes[] = {NOTRACK, REP, 0xf2, 0x66, 0x67, 0x64, 0x2e};
    const unsigned char *code = start;

    while (memchr(prefixes, *code, sizeof prefixes))
        code++;
    bool rep = memchr(start, REP, (size_t)(code - start));
    bool tracked = !memchr(start, NOTRACK, (size_t)(code - start));
    int rex = (*code & 0xf0) == 0x40 ? *code++ : 0;

    if (code[0] == 0xe8)
        return (struct instruction){.kind = CALL};
    if (code[0] == 0xc3 || code[0] == 0xc2)
        return (struct instruction){.kind = RETURN};
    if (code[0] == 0xff && (code[1] >> 3 & 7) == 2)
        return (struct instruction){.kind = INDIRECT_CALL, .tracked = tracked};
    if (code[0] == 0xff && (code[1] >> 3 & 7) == 4)
        return (struct instruction){.kind = INDIRECT_JUMP, .tracked = tracked};
    if (code[0] == 0x0f && code[1] == 0x05)
        return (struct instruction){.kind = SYSCALL, .length = 2};
    if (rep && memcmp(code, "\x0f\x01\x68\xf8", 4) == 0) /* only on -8(%rax) */
        return (struct instruction){.kind = RSTORSSP, .length = 5};
    if (rep && memcmp(code, "\x0f\x01\xea", 3) == 0)
        return (struct instruction){.kind = SAVEPREVSSP, .length = 4};
    if (!rep || !(rex & 8) || code[0] != 0x0f)
        return (struct instruction){.kind = OTHER};

    struct instruction result = {OTHER, false, (rex & 1) * 8 + (code[2] & 7),
                                 (int)(code + 3 - start)};
    if (code[1] == 0x1e && (code[2] & 0xf8) == 0xc8)
        result.kind = RDSSP;
    if (code[1] == 0xae && (code[2] & 0xf8) == 0xe8)
        result.kind = INCSSP;
    return result;
}

/* The child is a fork, so its code is at the same addresses here. */
static const unsigned char *next_code(const struct tracee *tracee)
{
    return (const unsigned char *)tracee->registers.rip;
}

static unsigned long long *numbered_register(struct user_regs_struct *r, int number)
{
    return (unsigned long long *[]){&r->rax, &r->rcx, &r->rdx, &r->rbx, &r->rsp, &r->rbp,
                                    &r->rsi, &r->rdi, &r->r8,  &r->r9,  &r->r10, &r->r11,
                                    &r->r12, &r->r13, &r->r14, &r->r15}[number];
}

/* A token is an address with bit 0 for 64-bit mode, and bit 1 if it names the previous stack. */
static void put_restore_token(uint64_t *ssp)
{
    ssp[-1] = (uintptr_t)ssp | 1;
}

static void map_shadow_stack(struct tracee *tracee)
{
    tracee->registers.rax = (uintptr_t)tracee->unmapped;
    tracee->unmapped += tracee->registers.rsi / sizeof *shadow;
    require(tracee->unmapped <= shadow + SHADOW_ENTRIES - FIRST_STACK_ENTRIES);
    if (tracee->registers.rdx & 1)
        put_restore_token(tracee->unmapped);
}

static void restore_ssp(struct tracee *tracee)
{
    size_t entry = (tracee->registers.rax - (uintptr_t)shadow) / sizeof *shadow - 1;

    require(entry < SHADOW_ENTRIES);

    uint64_t *token = &shadow[entry];
    require(*token == (tracee->registers.rax | 1));
    *token = (uintptr_t)tracee->ssp | 3;
    tracee->ssp = token;
    tracee->counts.switches++;
}

static void emulate(struct tracee *tracee, struct instruction instruction)
{
    unsigned long long *operand = numbered_register(&tracee->registers, instruction.operand);

    if (instruction.kind == RDSSP) {
        *operand = (uintptr_t)tracee->ssp;
    } else if (instruction.kind == SYSCALL) {
        map_shadow_stack(tracee);
    } else if (instruction.kind == RSTORSSP) {
        restore_ssp(tracee);
    } else if (instruction.kind == SAVEPREVSSP) {
        require(*tracee->ssp % 8 == 3);
        put_restore_token((uint64_t *)(*tracee->ssp++ - 3));
    } else {
        uint8_t entries = (uint8_t)*operand;

        require(entries <= shadow + SHADOW_ENTRIES - tracee->ssp);
        tracee->ssp += entries;
        tracee->counts.popped += entries;
    }
    tracee->registers.rip += (unsigned)instruction.length;
    require(ptrace(PTRACE_SETREGS, tracee->pid, NULL, &tracee->registers) == 0);
}

/* Returns false once the child has ended. */
static bool await_trap(struct tracee *tracee)
{
    int status;

    require(waitpid(tracee->pid, &status, 0) == tracee->pid);
    if (status == 0)
        return false;
    if (!WIFSTOPPED(status) || WSTOPSIG(status) != SIGTRAP)
        ck_abort_msg("status %#x after %p", status, next_code(tracee));
    require(ptrace(PTRACE_GETREGS, tracee->pid, NULL, &tracee->registers) == 0);
    return true;
}

static const void *object_at(const void *address)
{
    Dl_info info;

    return dladdr(address, &info) ? info.dli_fbase : NULL;
}

static void check_landing(struct tracee *tracee, const void *source)
{
    const void *runtime = object_at(dlsym(RTLD_NEXT, "_ITM_beginTransaction"));
    const void *program = object_at((const void *)check_landing);
    const void *target = object_at(next_code(tracee));

    if (target != runtime && (target != program || object_at(source) != runtime))
        return;
    if (memcmp(next_code(tracee), "\xf3\x0f\x1e\xfa", 4) != 0)
        ck_abort_msg("no endbr64 at %p, reached from %p", next_code(tracee), source);
    tracee->counts.landings++;
}

static bool step(struct tracee *tracee)
{
    const unsigned char *source = next_code(tracee);
    struct instruction instruction = decode(source);

    if (instruction.kind == SYSCALL ? tracee->registers.rax == SYS_MAP_SHADOW_STACK
                                    : instruction.kind >= RDSSP) {
        emulate(tracee, instruction);
        return true;
    }
    require(ptrace(PTRACE_SINGLESTEP, tracee->pid, NULL, NULL) == 0);
    if (!await_trap(tracee))
        return false;

    if (instruction.kind == CALL || instruction.kind == INDIRECT_CALL) {
        require(tracee->ssp > shadow);
        *--tracee->ssp = (uint64_t)ptrace(PTRACE_PEEKDATA, tracee->pid, tracee->registers.rsp, 0);
    } else if (instruction.kind == RETURN) {
        require(tracee->ssp < shadow + SHADOW_ENTRIES);
        if (*tracee->ssp++ != tracee->registers.rip)
            ck_abort_msg("the return at %p does not match the shadow stack", source);
    }
    if (instruction.tracked)
        check_landing(tracee, source);
    return true;
}

struct cet_counts run_with_emulated_cet(void (*function)(void))
{
    struct tracee tracee = {.pid = fork()};

    require(tracee.pid >= 0);
    if (tracee.pid == 0) {
        require(ptrace(PTRACE_TRACEME, 0, NULL, NULL) == 0);
        __asm__ volatile("int3" : : : "memory");
        function();
        _exit(0);
    }
    tracee.ssp = shadow + SHADOW_ENTRIES;
    tracee.unmapped = shadow;
    require(await_trap(&tracee));
    require(ptrace(PTRACE_SETOPTIONS, tracee.pid, NULL, PTRACE_O_EXITKILL) == 0);
    while (step(&tracee))
        continue;
    return tracee.counts;
}
