/*
 * Programs with known conflicts, for the profiler: `planted SCENE...`. The tests find each line
 * that matters by the mark in its comment. Every conflict is staged, so that none depends on luck.
 */
#include <fermata/explicit.h>
#include <fermata/fermata.h>

#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define APART __attribute__((aligned(128)))
#define OPAQUE __attribute__((noipa)) static

enum {
    ROUNDS = 10,
    NODES = 200,
    ONLY_UNINSTRUMENTED = 2, /* the ABI's property of such a block */
};

struct tally {
    long hits, misses;
};

struct node {
    struct node *next;
    long key;
};

struct tally tallies[4] APART;
long rare APART, result APART, numbers[20000] APART;
struct tally *shared APART;
struct node nodes[NODES] APART;

static atomic_bool is_others_turn;
static const long *awaited; /* what the writer is about to change */

static double counter(const char *name)
{
    double count;

    return fermata_read_counter(name, &count) == FERMATA_OK ? count : 0;
}

FERMATA_PURE static bool is_first_attempt(void)
{
    return !is_others_turn;
}

/* Until the writer has written. Where readers keep it out, until it has given up and gone serial.
 */
FERMATA_PURE static void let_writer_in(void)
{
    long before = __atomic_load_n(awaited, __ATOMIC_ACQUIRE);
    double fallbacks_before = counter("serial_fallbacks");

    is_others_turn = true;
    while (__atomic_load_n(awaited, __ATOMIC_ACQUIRE) == before &&
           counter("serial_fallbacks") == fallbacks_before)
        usleep(50);
}

OPAQUE void reader(struct tally *tally)
{
    __transaction_atomic { /* mark: reader */
        if (is_first_attempt()) {
            long sum = tally->hits; /* mark: read hits */

            sum += rare; /* mark: read rare */
            let_writer_in();
            result = sum;
        }
    }
}

OPAQUE void hit(struct tally *tally)
{
    __transaction_atomic { /* mark: hitter */
        tally->hits++;     /* mark: write hits */
    }
}

OPAQUE void miss(struct tally *tally)
{
    __transaction_atomic {
        tally->misses++; /* mark: write misses */
    }
}

OPAQUE void change_rare(struct tally *tally)
{
    (void)tally;
    __transaction_atomic {
        rare++; /* mark: write rare */
    }
}

static void add_hit(void *tally) /* mark: explicit body */
{
    FERMATA_STORE(&((struct tally *)tally)->hits, 1 + *awaited); /* mark: explicit write */
    __asm__ volatile(""); /* a tail call would leave no return address here */
}

OPAQUE void hit_explicitly(struct tally *tally)
{
    fermata_atomically(add_hit, tally);
}

struct duel {
    void (*act)(struct tally *);
    struct tally *tally;
};

static void *act_in_turn(void *argument)
{
    const struct duel *duel = argument;

    while (!is_others_turn)
        usleep(50);
    duel->act(duel->tally);
    return NULL;
}

static pthread_t start(struct duel *duel)
{
    pthread_t thread;

    is_others_turn = false;
    if (pthread_create(&thread, NULL, act_in_turn, duel) != 0)
        abort();
    return thread;
}

static void duel(void (*act)(struct tally *), struct tally *tally, const long *written, int rounds)
{
    awaited = written;
    while (rounds-- > 0) {
        pthread_t thread = start(&(struct duel){act, tally});

        reader(tally);
        pthread_join(thread, NULL);
    }
}

static void true_sharing(void)
{
    duel(hit, &tallies[2], &tallies[2].hits, ROUNDS);
}

static void false_sharing(void)
{
    duel(miss, &tallies[2], &tallies[2].misses, ROUNDS);
}

FERMATA_PURE static void await_conflict(void)
{
    double before = counter("conflicts");

    is_others_turn = true;
    while (counter("conflicts") == before)
        usleep(50);
}

OPAQUE void peek(struct tally *tally)
{
    long hits;

    __transaction_atomic {  /* mark: peeker */
        hits = tally->hits; /* mark: peek */
    }
    result = hits;
}

/* The other thread only reads, and meets a write that has not committed. */
OPAQUE void stall(void)
{
    pthread_t thread = start(&(struct duel){peek, tallies});

    __transaction_atomic {
        tallies->hits++; /* mark: held write */
        await_conflict();
    }
    pthread_join(thread, NULL);
}

static void decoy(void)
{
    duel(change_rare, &tallies[2], &rare, 2);
}

static void explicit_writer(void)
{
    duel(hit_explicitly, &tallies[2], &tallies[2].hits, ROUNDS);
}

OPAQUE void heap(void)
{
    __transaction_atomic {
        shared = calloc(1000, sizeof *shared); /* mark: allocation */
    }
    duel(hit, &shared[700], &shared[700].hits, ROUNDS);
}

static void unclonable(void)
{
    (void)getppid();
}

void (*indirect)(void) = unclonable;

OPAQUE void unsafe(void)
{
    __transaction_relaxed { /* mark: sometimes unsafe */
        if (++result > 0)
            (void)getpid(); /* mark: unsafe call */
    }
    __transaction_relaxed { /* mark: always unsafe */
        result++;
        (void)getuid(); /* mark: certain call */
    }
    __transaction_relaxed { /* mark: maybe unsafe */
        result++;
        indirect(); /* mark: indirect call */
    }
}

OPAQUE void cancel(void)
{
    __transaction_atomic { /* mark: canceller */
        if (++result > 0)
            __transaction_cancel;
    }
}

OPAQUE void sum(size_t count)
{
    __transaction_atomic { /* mark: summer */
        long total = 0;

        for (size_t i = 0; i < count; i++)
            total += numbers[i];
        result = total;
    }
}

OPAQUE void long_reads(void)
{
    for (int i = 0; i + 1 < NODES; i++)
        nodes[i].next = &nodes[i + 1];
    __transaction_atomic { /* mark: searcher */
        struct node *node = nodes;

        while (node->next) /* mark: search */
            node = node->next;
        node->key++;
    }
    sum(NODES);
}

static void too_long(void)
{
    sum(sizeof numbers / sizeof *numbers);
}

OPAQUE void allocate_much(void)
{
    __transaction_atomic {
        for (int i = 0; i < 70000; i++) {
            struct node *node = malloc(sizeof *node);

            node->next = nodes->next;
            nodes->next = node;
        }
    }
}

static void three_to_one(void)
{
    for (int i = 0; i < 4000000; i++)
        (i % 4 ? hit : miss)(tallies);
}

static void switching(void)
{
    hit(tallies);
    if (fermata_set_backend("lock") != FERMATA_OK)
        abort();
    hit(tallies);
}

static void forking(void)
{
    hit(tallies);
    if (fork() == 0) {
        miss(tallies);
        miss(tallies);
        exit(0);
    }
    (void)wait(NULL);
    if (fork() == 0)
        exit(0);
    (void)wait(NULL);
}

/* The second takes the addresses of the first. */
static void plugins(void)
{
    for (int i = 1; i <= 2; i++) {
        void *plugin = dlopen(i == 1 ? "./one.so" : "./two.so", RTLD_NOW);

        if (!plugin)
            abort();
        usleep(100); /* the runtime looks for unloaded objects only this often */
        for (int j = 0; j < i; j++)
            ((void (*)(void))dlsym(plugin, "plugin_step"))();
        dlclose(plugin);
    }
}

#define TEN(x) x x x x x x x x x x
#define IRREVOCABLE begin(ONLY_UNINSTRUMENTED), commit();

/* 1100 of them. They are irrevocable, so that each is seen whether or not it is sampled. */
static void many_sites(void)
{
    unsigned (*begin)(unsigned, ...) = dlsym(RTLD_DEFAULT, "_ITM_beginTransaction");
    void (*commit)(void) = dlsym(RTLD_DEFAULT, "_ITM_commitTransaction");

    /* clang-format off */
    TEN(TEN(TEN(IRREVOCABLE))) TEN(TEN(IRREVOCABLE))
    /* clang-format on */
}

static void hostile(void);

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*play)(void);
    } scenes[] = {
        {"true", true_sharing},
        {"false", false_sharing},
        {"decoy", decoy},
        {"heap", heap},
        {"explicit", explicit_writer},
        {"unsafe", unsafe},
        {"cancel", cancel},
        {"long", long_reads},
        {"too-long", too_long},
        {"three-to-one", three_to_one},
        {"switch", switching},
        {"fork", forking},
        {"plugins", plugins},
        {"many-sites", many_sites},
        {"hostile", hostile},
        {"die", abort},
        {"allocate-much", allocate_much},
        {"stall", stall},
    };

    for (int i = 1; i < argc; i++)
        for (size_t j = 0; j < sizeof scenes / sizeof *scenes; j++)
            if (strcmp(argv[i], scenes[j].name) == 0)
                scenes[j].play();
    return 0;
}

#line 7 "<img src=x onerror=document.title=1><!--\"&\033[2J\377.c"
OPAQUE void hostile(void)
{
    __transaction_atomic {
        result++;
    }
}
