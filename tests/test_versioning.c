/* Generated sequences of overlapping accesses and nested blocks, against a model in plain memory.
 */
#include "tests/support/raw_abi.h"

#include <fermata/explicit.h>

#include <string.h>

enum {
    SIZE = 200,
    DEEPEST = 4,
};

static unsigned char *memory;
static unsigned char model[SIZE];

static size_t random_size(void)
{
    return random_below(4) ? (size_t)1 << random_below(4) : 1 + (size_t)random_below(70);
}

static void store(void *address, const void *bytes, size_t size)
{
    if (size == 1)
        fermata_store_u8(address, *(const uint8_t *)bytes);
    else if (size == 2)
        fermata_store_u16(address, *(const uint16_t *)bytes);
    else
        fermata_store_any(address, bytes, size);
}

static void load(void *bytes, const void *address, size_t size)
{
    if (size == 1)
        *(uint8_t *)bytes = fermata_load_u8(address);
    else if (size == 2)
        *(uint16_t *)bytes = fermata_load_u16(address);
    else
        fermata_load_any(bytes, address, size);
}

static void access_at_random(void)
{
    _Alignas(8) unsigned char bytes[SIZE];
    size_t size = random_size();
    size_t offset = (size_t)random_below(SIZE - (long)size);

    if (random_below(2))
        offset -= offset % size;
    if (random_below(2)) {
        load(bytes, memory + offset, size);
        require(memcmp(bytes, model + offset, size) == 0);
        return;
    }
    for (size_t i = 0; i < size; i++)
        bytes[i] = model[offset + i] = (unsigned char)random_below(256);
    store(memory + offset, bytes, size);
}

static void run_block(long depth);

static void body(void *depth) /* NOLINT(misc-no-recursion) */
{
    for (long steps = random_below(12); steps > 0; steps--) {
        if ((long)depth < DEEPEST && random_below(4) == 0)
            run_block((long)depth + 1);
        else
            access_at_random();
    }
    if (random_below(3) == 0)
        fermata_cancel();
}

static void run_block(long depth) /* NOLINT(misc-no-recursion) */
{
    unsigned char before[SIZE], seen[SIZE];

    memcpy(before, model, SIZE);
    if (!fermata_atomically(body, (void *)depth))
        memcpy(model, before, SIZE);
    fermata_load_bytes(seen, memory, SIZE);
    require(memcmp(seen, model, SIZE) == 0);
}

static void run_blocks_on(unsigned char *place)
{
    memory = place;
    memset(model, 0, SIZE);
    for (int i = 0; i < 4; i++)
        run_block(0);
}

static void use_a_fresh_block(void *unused)
{
    (void)unused;
    run_blocks_on(fermata_calloc(1, SIZE));
    fermata_free(memory);
}

static void use_the_stack(void *unused)
{
    unsigned char local[SIZE] = {0};

    (void)unused;
    run_blocks_on(local);
    memory = NULL;
}

/* Redo logs treat these places differently. */
START_TEST(accesses_match_the_model_in_every_kind_of_memory)
{
    static unsigned char global[SIZE];

    for (int i = 0; i < 1000; i++) {
        if (_i == 0)
            run_blocks_on(memset(global, 0, SIZE));
        else if (_i == 1)
            use_the_stack(NULL);
        else
            fermata_atomically(_i == 2 ? use_the_stack : use_a_fresh_block, NULL);
    }
}
END_TEST

START_TEST(a_commit_leaves_neighbouring_bytes_alone)
{
    static _Alignas(8) uint8_t word[8];

    TRANSACTION {
        _ITM_WU1(&word[1], 1);
        _ITM_WU1(&word[3], 3);
        for (int i = 0; i < 8; i += 2)
            __atomic_store_n(&word[i], 9, __ATOMIC_RELAXED);
        end_transaction(true);
    }
    require(memcmp(word, (uint8_t[]){9, 1, 9, 3, 9, 0, 9, 0}, 8) == 0);
}
END_TEST

/* A look-up that scanned the log, or a hash that the stride defeats, would time out. */
START_TEST(a_large_transaction_reads_its_own_writes)
{
    static uint64_t words[1 << 22];
    size_t stride = _i ? 512 : 1;
    size_t count = _i ? COUNT_OF(words) / stride : 1000000;

    TRANSACTION {
        for (size_t i = 0; i < count; i++)
            _ITM_WU8(&words[i * stride], i);
        for (size_t i = 0; i < count; i++)
            require(_ITM_RU8(&words[i * stride]) == i);
        end_transaction(true);
    }
    require(words[(count - 1) * stride] == count - 1);
}
END_TEST

void add_tests(void)
{
    add_test(accesses_match_the_model_in_every_kind_of_memory, 4);
    add_test(a_commit_leaves_neighbouring_bytes_alone, 1);
    add_test(a_large_transaction_reads_its_own_writes, 2);
}
