#include "benchmarks/harness.h"

#include <string.h>

static long block_size = 16384;
static long block_count = 64;
static unsigned char *blocks;

OUT_OF_LINE static void copy(unsigned char *to, const unsigned char *from, size_t size)
{
    __transaction_atomic {
        memcpy(to, from, size);
    }
}

OUT_OF_LINE static void fill(unsigned char *to, int byte, size_t size)
{
    __transaction_atomic {
        memset(to, byte, size);
    }
}

static void setup(void)
{
    blocks = allocate((size_t)block_count, (size_t)block_size);
}

static uint64_t work(struct worker *worker)
{
    uint64_t done = 0;

    for (; keep_working(); done++) {
        long to = random_below(&worker->random, block_count);
        long from = random_below(&worker->random, block_count);

        /* The fills keep the blocks different, so that a torn copy shows. */
        if (to == from || done % 8 == 0)
            fill(blocks + to * block_size, (int)(done / 8 % 256), (size_t)block_size);
        else
            copy(blocks + to * block_size, blocks + from * block_size, (size_t)block_size);
    }
    return done;
}

static void check(void)
{
    for (long i = 0; i < block_count * block_size; i++)
        expect(blocks[i] == blocks[i - i % block_size], "no block is torn");
}

const struct workload workload = {
    .summary = "Each transaction copies one large block over another.",
    .parameters = {{"bytes", &block_size, 1, 1 << 26, NULL},
                   {"blocks", &block_count, 2, 4096, NULL}},
    .setup = setup,
    .work = work,
    .check = check,
};
