/* Every barrier, with every hint and alignment, against a model made with memcpy(). */
#include "tests/support/raw_abi.h"

#include <dlfcn.h>
#include <malloc.h>
#include <stdio.h>
#include <string.h>

enum {
    SIZE = 8192
};

static _Alignas(64) unsigned char memory[SIZE], model[SIZE], before[SIZE];

static void *entry_point(const char *prefix, const char *suffix)
{
    char name[64];

    (void)snprintf(name, sizeof name, "_ITM_%s%s", prefix, suffix);
    void *function = dlsym(RTLD_DEFAULT, name);
    require(function != NULL);
    return function;
}

static void scramble(void)
{
    for (size_t i = 0; i < SIZE; i++)
        memory[i] = model[i] = before[i] = (unsigned char)random_below(256);
}

static void require_outcome(bool committed)
{
    require(memcmp(memory, committed ? model : before, SIZE) == 0);
}

/* Runs one read barrier and one write barrier on a type, and makes the same change to the model. */
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define ACCESS(name, type, first, second, attributes)                            \
    attributes static void access_##name(void *read, void *write, size_t offset) \
    {                                                                            \
        type *address = (type *)(memory + offset);                               \
        type value = ((type(*)(const type *))read)(address);                     \
        require(is_equal_##name(value, first));                                  \
        ((void (*)(type *, type))write)(address, second);                        \
        value = ((type(*)(const type *))read)(address);                          \
        require(is_equal_##name(value, second));                                 \
        _ITM_memcpyRtWn(model + offset, address, sizeof value);                  \
    }                                                                            \
    attributes static void place_##name(size_t offset)                           \
    {                                                                            \
        type value = first;                                                      \
        memcpy(memory + offset, &value, sizeof value);                           \
    }
#define SCALAR(name, type, first, second)              \
    static bool is_equal_##name(type left, type right) \
    {                                                  \
        return left == right;                          \
    }                                                  \
    ACCESS(name, type, (type)(first), (type)(second), )
#define VECTOR(name, type, attributes)                                                         \
    attributes static bool is_equal_##name(type left, type right)                              \
    {                                                                                          \
        return left[0] == right[0] && left[sizeof left / 4 - 1] == right[sizeof left / 4 - 1]; \
    }                                                                                          \
    ACCESS(name, type, (type){0} + 3, (type){0} - 7, attributes)
/* NOLINTEND(bugprone-macro-parentheses) */

SCALAR(U1, uint8_t, 0x81, 0x7e)
SCALAR(U2, uint16_t, 0x8102, 0x7efd)
SCALAR(U4, uint32_t, 0x81020304, 0x7efdfcfb)
SCALAR(U8, uint64_t, 0x8102030405060708, 0x7efdfcfbfaf9f8f7)
SCALAR(F, float, 1.1F, -2.3F)
SCALAR(D, double, 1.1, -2.3)
SCALAR(E, long double, 1.1L, -2.3L)
SCALAR(CF, float _Complex, 1.1F + 2.2iF, -3.3F + 4.4iF)
SCALAR(CD, double _Complex, 1.1 + 2.2i, -3.3 + 4.4i)
SCALAR(CE, long double _Complex, 1.1L + 2.2iL, -3.3L + 4.4iL)
#ifdef __x86_64__
#include <immintrin.h>

typedef int int_pair __attribute__((vector_size(8)));
VECTOR(M64, int_pair, )
VECTOR(M128, __m128, )
VECTOR(M256, __m256, __attribute__((target("avx"))))
#endif

#define TYPE(name, size)                         \
    {                                            \
#name, size, place_##name, access_##name \
    }
static const struct type {
    const char *suffix;
    size_t size;
    void (*place)(size_t offset);
    void (*access)(void *read, void *write, size_t offset);
} types[] = {TYPE(U1, 1),  TYPE(U2, 2),    TYPE(U4, 4),   TYPE(U8, 8),  TYPE(F, 4),
             TYPE(D, 8),   TYPE(E, 16),    TYPE(CF, 8),   TYPE(CD, 16), TYPE(CE, 32),
#ifdef __x86_64__
             TYPE(M64, 8), TYPE(M128, 16), TYPE(M256, 32)
#endif
};

OPAQUE static void access_once(const struct type *type, void *read, void *write, size_t offset,
                               bool commit)
{
    type->place(offset);
    memcpy(before, memory, SIZE);
    memcpy(model, memory, SIZE);
    TRANSACTION {
        type->access(read, write, offset);
        end_transaction(commit);
    }
    require_outcome(commit);
}

START_TEST(every_hint_sequence_commits_and_cancels)
{
    static const char *const reads[] = {"R", "RaR", "RaW", "RfW"};
    static const char *const writes[] = {"W", "WaR", "WaW"};
    const struct type *type = &types[_i];

#ifdef __x86_64__
    if (strcmp(type->suffix, "M256") == 0 && !__builtin_cpu_supports("avx"))
        return;
#endif
    scramble();
    for (size_t r = 0; r < COUNT_OF(reads); r++)
        for (size_t w = 0; w < COUNT_OF(writes); w++)
            for (size_t i = 0; i < 2 * (size_t)66; i++)
                access_once(type, entry_point(reads[r], type->suffix),
                            entry_point(writes[w], type->suffix), i / 2, i % 2);
}
END_TEST

START_TEST(a_log_barrier_restores_exactly_its_type)
{
    void (*log)(const void *) = (void (*)(const void *))entry_point("L", types[_i].suffix);

    scramble();
    memset(model, 0, 64 + 32);
    memcpy(model + 33, before + 33, types[_i].size);
    TRANSACTION {
        log(memory + 33);
        memset(memory, 0, 64 + 32);
        end_transaction(false);
    }
    require_outcome(true);
}
END_TEST

static const char *const forms[] = {"RnWt",     "RnWtaR", "RnWtaW",   "RtWn",     "RtaRWn",
                                    "RtaWWn",   "RtWt",   "RtWtaR",   "RtWtaW",   "RtaRWt",
                                    "RtaRWtaR", "RtaWWt", "RtaRWtaW", "RtaWWtaR", "RtaWWtaW"};

static size_t random_size(void)
{
    return (size_t)random_below(random_below(2) ? 40 : SIZE / 4);
}

OPAQUE static void transfer_once(const char *name, const char *form, bool commit)
{
    void *(*transfer)(void *, const void *, size_t) =
        (void *(*)(void *, const void *, size_t))entry_point(name, form);
    bool may_overlap = strcmp(name, "memmove") == 0 && !strchr(form, 'n');
    size_t size = random_size();
    size_t from = random_size();
    size_t to = random_size() + (may_overlap ? 0 : SIZE / 2);

    scramble();
    memmove(model + to, model + from, size);
    TRANSACTION {
        require(transfer(memory + to, memory + from, size) == memory + to);
        end_transaction(commit);
    }
    require_outcome(commit || strstr(form, "Wn"));
}

START_TEST(transfers_match_memmove)
{
    for (int i = 0; i < 200; i++)
        transfer_once(i & 2 ? "memcpy" : "memmove", forms[_i], i & 1);
}
END_TEST

OPAQUE static void fill_once(const char *form, bool commit)
{
    void *(*fill)(void *, int, size_t) =
        (void *(*)(void *, int, size_t))entry_point("memset", form);
    size_t size = random_size();
    size_t to = random_size();

    scramble();
    memset(model + to, 0xa5, size);
    TRANSACTION {
        require(fill(memory + to, 0xa5, size) == memory + to);
        end_transaction(commit);
    }
    require_outcome(commit);
}

START_TEST(fills_match_memset)
{
    for (int i = 0; i < 300; i++)
        fill_once((const char *[]){"W", "WaR", "WaW"}[i % 3], i & 1);
}
END_TEST

START_TEST(a_hint_after_a_narrower_write_still_logs)
{
    scramble();
    TRANSACTION {
        _ITM_WU1(memory, 1);
        _ITM_WaWU8((uint64_t *)memory, 2);
        end_transaction(false);
    }
    require_outcome(false);
}
END_TEST

START_TEST(rollback_leaves_neighbouring_bytes_alone)
{
    scramble();
    TRANSACTION {
        _ITM_WU1(memory + 3, 1);
        before[2] = ++memory[2];
        before[4] = ++memory[4];
        end_transaction(false);
    }
    require_outcome(false);
}
END_TEST

OPAQUE static void drop_once(void)
{
    size_t start = (size_t)random_below(80);
    size_t size = (size_t)random_below(60);

    scramble();
    TRANSACTION {
        _ITM_WU8((uint64_t *)(memory + 8), 0x1111111111111111);
        _ITM_memsetW(memory + 20, 2, 70);
        TRANSACTION {
            _ITM_memsetW(memory + 4, 3, 50);
            _ITM_memcpyRtWn(before + start, memory + start, size);
            _ITM_dropReferences(memory + start, size);
            end_transaction(random_below(2));
        }
        end_transaction(false);
    }
    require_outcome(false);
}

START_TEST(dropped_bytes_survive_a_rollback)
{
    for (int i = 0; i < 1000; i++)
        drop_once();
}
END_TEST

static size_t heap_in_use(void)
{
    return mallinfo2().uordblks + mallinfo2().hblkhd;
}

OPAQUE static void churn(uint64_t *words, long rounds)
{
    for (long i = 0; i < rounds; i++)
        _ITM_WU8(&words[i % 100], _ITM_RU8(&words[200 + i % 300]) + (uint64_t)i);
}

START_TEST(repeated_accesses_do_not_grow_the_logs)
{
    static unsigned char seen[SIZE];

    scramble();
    TRANSACTION {
        churn((uint64_t *)memory, 3000000);
        _ITM_memcpyRtWn(model, memory, SIZE);
        TRANSACTION {
            churn((uint64_t *)memory, 1000003);
            require(heap_in_use() < 1 << 20);
            end_transaction(false);
        }
        _ITM_memcpyRtWn(seen, memory, SIZE);
        require(memcmp(seen, model, SIZE) == 0);
        end_transaction(false);
    }
    require_outcome(false);
}
END_TEST

START_TEST(logs_shrink_after_a_huge_transaction)
{
    static uint64_t words[2000000];

    TRANSACTION {
        for (size_t i = 0; i < COUNT_OF(words); i++)
            _ITM_WU8(&words[i], _ITM_RU8(&words[i]) + 1);
        require(heap_in_use() > 16 << 20);
        end_transaction(_i);
    }
    ck_assert_uint_lt(heap_in_use(), 4 << 20);
    for (size_t i = 0; i < COUNT_OF(words); i++)
        require(words[i] == (uint64_t)_i);
}
END_TEST

void add_tests(void)
{
    add_test(every_hint_sequence_commits_and_cancels, COUNT_OF(types));
    add_test(a_log_barrier_restores_exactly_its_type, COUNT_OF(types));
    add_test(transfers_match_memmove, COUNT_OF(forms));
    add_test(fills_match_memset, 1);
    add_test(a_hint_after_a_narrower_write_still_logs, 1);
    add_test(rollback_leaves_neighbouring_bytes_alone, 1);
    add_test(dropped_bytes_survive_a_rollback, 1);
    add_test(repeated_accesses_do_not_grow_the_logs, 1);
    add_test(logs_shrink_after_a_huge_transaction, 2);
}
