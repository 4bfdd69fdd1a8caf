/*
 * Drives the whole runtime from several threads, through calls that need no -fgnu-tm, which GCC
 * refuses together with a sanitizer. The program is free of races and leaks, so whatever a tool
 * reports is the runtime's. It also checks its own results.
 *
 * Usage: mixture ROUNDS, with FERMATA_BACKEND set.
 */
#define FERMATA_EXPECT_ROLLBACKS_MANUALLY /* explicit transactions always can roll back */

#include <fermata/commute.h>
#include <fermata/cop.h>
#include <fermata/ensure.h>
#include <fermata/fermata.h>
#include <fermata/itm.h>
#include <fermata/retry.h>
#include <fermata/validate.h>

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define require(condition) ((condition) ? (void)0 : fail(#condition, __LINE__))

enum {
    THREADS = 3,
    ACCOUNTS = 32,
    SLOTS = 2,
    LARGE_WORDS = 9000, /* enough for every log to grow and to drop its repeats */
};

static long rounds;
static _Thread_local uint64_t seed;
static _Thread_local bool opts_out;

static _Noreturn void fail(const char *condition, int line)
{
    (void)fprintf(stderr, "mixture.c:%d: %s\n", line, condition);
    abort();
}

static unsigned random_below(unsigned bound)
{
    seed = seed * 6364136223846793005U + 1442695040888963407U;
    return (unsigned)(seed >> 33) % bound;
}

static double counted(const char *name)
{
    double value;

    require(fermata_read_counter(name, &value) == FERMATA_OK);
    return value;
}

/* Makes transactions overlap, also on one core and under Valgrind. */
static void let_others_in(void)
{
    if (opts_out)
        fermata_never_privatizes();
    if (random_below(16) == 0)
        nanosleep(&(struct timespec){0, 1000}, NULL);
}

/* Accounts, whose sum is 0. */

static struct {
    _Alignas(32) long balance;
} accounts[ACCOUNTS];

static void add(long *word, long amount)
{
    FERMATA_STORE(word, FERMATA_LOAD(word) + amount);
}

static void transfer(void *unused)
{
    (void)unused;
    add(&accounts[random_below(ACCOUNTS)].balance, 1);
    let_others_in();
    add(&accounts[random_below(ACCOUNTS)].balance, -1);
}

static void audit(void *unused)
{
    long sum = 0;

    (void)unused;
    for (int i = 0; i < ACCOUNTS; i++) {
        sum += FERMATA_LOAD(&accounts[i].balance);
        if (i % 4 == 0)
            let_others_in();
    }
    require(sum == 0);
}

static void embezzle_and_cancel(void *callers_word)
{
    add(callers_word, 1);
    add(&accounts[random_below(ACCOUNTS)].balance, 1);
    let_others_in();
    fermata_cancel();
}

static void nest(void *outer_word)
{
    long inner_word = 0;

    require(fermata_atomically(transfer, NULL));
    require(!fermata_atomically(embezzle_and_cancel, random_below(2) ? outer_word : &inner_word));
    require(FERMATA_LOAD((long *)outer_word) == 0 && FERMATA_LOAD(&inner_word) == 0);
}

static void turn_irrevocable(void *unused)
{
    transfer(unused);
    _ITM_changeTransactionMode(modeSerialIrrevocable);
    audit(unused);
}

static void count_down(void *count)
{
    --*(long *)count;
}

/* Unannounced, as a conflict is, a restart leaves frames that AddressSanitizer has fenced in. */
static void (*volatile abort_unannounced)(_ITM_abortReason) = _ITM_abortTransaction;

static __attribute__((noinline)) void retry_from_a_frame_with_buffers(void)
{
    long one[3], other[40];

    fermata_load_bytes(one, accounts, sizeof one);
    fermata_load_bytes(other, accounts, sizeof other);
    abort_unannounced(userRetry);
}

static void retry_once(void *pending)
{
    static _Thread_local char copy[sizeof accounts];

    fermata_load_bytes(copy, accounts, sizeof copy);
    transfer(NULL);
    _ITM_addUserUndoAction(count_down, pending);
    if (*(long *)pending == 0)
        retry_from_a_frame_with_buffers();
}

/* Fields of every size, few of them aligned, that all hold one number. */

static _Alignas(32) char fields[96];

static void renumber(void *unused)
{
    char text[45];
    uint8_t number = fermata_load_u8((uint8_t *)fields);

    (void)unused;
    require(fermata_load_u16((uint16_t *)(fields + 1)) == number);
    require(fermata_load_u32((uint32_t *)(fields + 4)) == number);
    require(fermata_load_float((float *)(fields + 9)) == (float)number);
    require(fermata_load_double((double *)(fields + 16)) == number);
    require(fermata_load_u64((uint64_t *)(fields + 29)) == number);
    fermata_load_bytes(text, fields + 37, sizeof text);
    require((uint8_t)text[0] == number && (uint8_t)text[sizeof text - 1] == number);

    number++;
    memset(text, number, sizeof text);
    fermata_store_bytes(fields + 37, text, sizeof text);
    fermata_store_u64((uint64_t *)(fields + 29), number);
    fermata_store_double((double *)(fields + 16), number);
    let_others_in();
    fermata_store_float((float *)(fields + 9), number);
    fermata_store_u32((uint32_t *)(fields + 4), number);
    fermata_store_u16((uint16_t *)(fields + 1), number);
    fermata_store_u8((uint8_t *)fields, number);
    if (random_below(4) == 0)
        fermata_cancel();
}

/* Items on the heap, which a prefix holds while others unlink, free or roll them back. */

struct item {
    long left, right;
};

static void *slots[SLOTS];

static void replace_item(void *unused)
{
    void **slot = &slots[random_below(SLOTS)];
    struct item *item = fermata_calloc(1, sizeof *item);

    (void)unused;
    fermata_free(FERMATA_LOAD(slot));
    FERMATA_STORE(slot, item);
    add(&item->left, 1);
    let_others_in();
    add(&item->right, 1);
    if (random_below(4) == 0)
        fermata_cancel();
}

static void replace_item_nested(void *unused)
{
    (void)fermata_atomically(replace_item, unused);
}

static struct item *hold_item(void **slot)
{
    struct item *item = FERMATA_PEEK(*slot);

    let_others_in();
    if (item)
        (void)FERMATA_PEEK(item->left);
    return item;
}

static void update_item(void *unused)
{
    void **slot = &slots[random_below(SLOTS)];
    struct item *item = NULL;

    (void)unused;
    FERMATA_COP(item = hold_item(slot), FERMATA_LOAD(slot) == item, item = FERMATA_LOAD(slot));
    if (item) {
        require(FERMATA_LOAD(&item->left) == FERMATA_LOAD(&item->right));
        add(&item->left, 1);
        let_others_in();
        add(&item->right, 1);
    }
}

struct swap {
    struct item *given, *taken;
};

static void swap_item(void *argument)
{
    struct swap *swap = argument;
    void **slot = &slots[random_below(SLOTS)];

    swap->taken = FERMATA_LOAD(slot);
    FERMATA_STORE(slot, swap->given);
}

static void publish_and_privatize(void)
{
    struct swap swap = {malloc(sizeof(struct item)), NULL};

    *swap.given = (struct item){7, 7};
    fermata_atomically(swap_item, &swap);
    require(!swap.taken || swap.taken->left++ == swap.taken->right++);
    free(swap.taken);
}

static void rewrite_much(void *words)
{
    for (int i = 0; i < 2 * LARGE_WORDS; i++)
        add((long *)words + i % LARGE_WORDS, 1);
}

/* A pool of tokens, for which threads wait, and which a validator keeps from overflowing. */

static long tokens = 1, tokens_taken;

static bool is_at_most_one(const void *value, void *unused)
{
    (void)unused;
    return *(const long *)value <= 1;
}

static void take_token(void *unused)
{
    (void)unused;
    FERMATA_COMMUTE_ADD(&tokens_taken, 1);
    if (FERMATA_LOAD(&tokens) == 0)
        fermata_retry();
    add(&tokens, -1);
}

static void try_for_token_and_then_wait(void *unused)
{
    if (!fermata_try(take_token, unused))
        take_token(unused);
}

static void add_tokens(void *count)
{
    FERMATA_ENSURE(&accounts[0].balance);
    let_others_in();
    FERMATA_COMMUTE_ADD(&tokens, *(long *)count);
}

/* The threads, and the phases that they go through. */

static void take_a_step(void)
{
    static void (*const bodies[])(void *) = {
        transfer,    transfer,    audit,        nest,
        retry_once,  renumber,    replace_item, replace_item_nested,
        update_item, update_item,
    };
    long word = 0;

    fermata_atomically(bodies[random_below(COUNT_OF(bodies))], &word);
    if (!opts_out && random_below(4) == 0)
        publish_and_privatize();
    if (random_below(64) == 0)
        fermata_atomically(turn_irrevocable, NULL);
}

static void mix(void)
{
    for (long i = 0; i < rounds; i++)
        take_a_step();
}

static void mix_without_privatizing(void)
{
    opts_out = true;
    mix();
}

static void mix_and_switch(void)
{
    for (long i = 0; i < rounds; i++) {
        const char *backend = fermata_backend_name(random_below(64));
        const char *manager = fermata_manager_name(random_below(64));

        require(!backend || fermata_set_backend(backend) >= 0);
        require(!manager || fermata_set_manager(manager) >= 0);
        take_a_step();
        require(counted("commits") >= 0);
    }
}

static void mix_with_a_token(void)
{
    for (long i = 0; i < rounds; i++) {
        fermata_atomically(try_for_token_and_then_wait, NULL);
        take_a_step();
        require(!fermata_atomically(add_tokens, &(long){2}) && fermata_violation() == &tokens);
        require(fermata_atomically(add_tokens, &(long){1}));
    }
}

static void run_one_large_transaction(void)
{
    long *words = calloc(LARGE_WORDS, sizeof *words);

    fermata_atomically(rewrite_much, words);
    require(words[0] == 2 && words[LARGE_WORDS - 1] == 2);
    free(words);
}

static void *start(void *function)
{
    static _Atomic uint64_t threads;

    seed = ++threads;
    ((void (*)(void))function)();
    return NULL;
}

static void run_threads(void (*function)(void), int count)
{
    pthread_t threads[THREADS];

    for (int i = 0; i < count; i++)
        require(pthread_create(&threads[i], NULL, start, (void *)function) == 0);
    for (int i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
}

/* A lone thread gets a lease or a solo, which the newcomers have to end while it goes on. */
static void be_alone_and_then_joined(void)
{
    pthread_t newcomer;
    long word = 0;

    for (int i = 0; i < 200; i++)
        fermata_atomically(transfer, &word);
    nanosleep(&(struct timespec){0, 3000000}, NULL);
    mix();
    require(pthread_create(&newcomer, NULL, start, (void *)mix) == 0);
    mix();
    pthread_join(newcomer, NULL);
}

static void pass_a_token_around(void)
{
    require(fermata_set_validator(&tokens, sizeof tokens, is_at_most_one, NULL) == FERMATA_OK);
    run_threads(mix_with_a_token, THREADS);
    require(fermata_remove_validator(&tokens) == FERMATA_OK);
    require(tokens == 1 && tokens_taken == THREADS * rounds);
}

/* Whether the paths that this backend is known for have been taken. */
static bool has_met_conflicts(const char *backend)
{
    if (strcmp(backend, "mvcc") == 0)
        return counted("history_reads") > 0;
    return strcmp(backend, "auto") == 0 || counted("speculative_commits") == 0 ||
           counted("aborts_per_commit") > 0;
}

int main(int argc, char **argv)
{
    const char *backend = fermata_get_backend();

    require(argc == 2 && (rounds = strtol(argv[1], NULL, 10)) > 0);
    run_threads(run_one_large_transaction, 1);
    run_threads(be_alone_and_then_joined, 1);
    run_threads(mix, THREADS);
    for (unsigned i = 1; fermata_backend_uses_manager(backend) && fermata_manager_name(i); i++) {
        fermata_time_transactions(i % 2);
        require(fermata_set_manager(fermata_manager_name(i)) == FERMATA_OK);
        run_threads(mix, THREADS);
    }
    do
        run_threads(mix_without_privatizing, THREADS);
    while (!has_met_conflicts(backend));
    run_threads(pass_a_token_around, 1);
    run_threads(mix_and_switch, THREADS);

    audit(NULL);
    for (int i = 0; i < SLOTS; i++)
        free(slots[i]);
    return 0;
}
