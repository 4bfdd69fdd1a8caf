/* <fermata/explicit.h>, alone and mixed with compiled blocks. */
#include "tests/support/guarded_heap.h"

#include <fermata/explicit.h>

#include <pthread.h>

struct triple {
    char bytes[3];
};

static struct {
    uint8_t u8;
    uint16_t u16;
    uint32_t u32;
    uint64_t u64;
    float single;
    double twice;
    void *pointer;
    struct triple triple;
} record;

static _Alignas(256) long x, y;

static void fill_record(void *cancel)
{
    fermata_store_u8(&record.u8, fermata_load_u8(&record.u8) + 1);
    fermata_store_u16(&record.u16, fermata_load_u16(&record.u16) + 0x102);
    fermata_store_u32(&record.u32, fermata_load_u32(&record.u32) + 0x1020304);
    fermata_store_u64(&record.u64, fermata_load_u64(&record.u64) - 1);
    fermata_store_float(&record.single, fermata_load_float(&record.single) + 0.5F);
    fermata_store_double(&record.twice, fermata_load_double(&record.twice) - 0.25);
    fermata_store_pointer(&record.pointer, &record);
    FERMATA_STORE(&record.triple, ((struct triple){{1, 2, 3}}));
    require(fermata_load_pointer(&record.pointer) == &record);
    require(FERMATA_LOAD(&record.triple).bytes[2] == 3 && FERMATA_LOAD(&record.twice) == -0.25);
    if (cancel)
        fermata_cancel();
}

START_TEST(each_type_is_stored_and_undone)
{
    require(!fermata_atomically(fill_record, &x));
    require(record.u8 + record.u16 + record.u32 + record.u64 == 0 && !record.pointer);
    require(record.single == 0 && record.twice == 0 && record.triple.bytes[0] == 0);

    if (_i)
        fill_record(NULL); /* outside a transaction */
    else
        require(fermata_atomically(fill_record, NULL));
    require(record.u8 == 1 && record.u16 == 0x102 && record.u32 == 0x1020304);
    require(record.u64 == UINT64_MAX && record.single == 0.5F && record.triple.bytes[1] == 2);
}
END_TEST

static void replace_block(void *cancel)
{
    void *old = fermata_load_pointer(&record.pointer);

    guard_allocations(true);
    fermata_store_pointer(&record.pointer, fermata_malloc(16));
    guard_allocations(false);
    fermata_free(old);
    require(!old || !is_freed(old));
    if (cancel)
        fermata_cancel();
}

START_TEST(blocks_follow_the_outcome)
{
    fermata_atomically(replace_block, NULL);

    const void *first = record.pointer;
    fermata_atomically(replace_block, &x);
    require(record.pointer == first && !is_freed(first) && live_blocks() == 1);
    fermata_atomically(replace_block, NULL);
    require(record.pointer != first && is_freed(first) && live_blocks() == 1);
}
END_TEST

static void move_one(void *cancel)
{
    FERMATA_STORE(&x, FERMATA_LOAD(&x) + 1);
    FERMATA_STORE(&y, FERMATA_LOAD(&y) - 1);
    if (cancel)
        fermata_cancel();
}

OPAQUE static void compiled_around_explicit(void *cancel)
{
    __transaction_atomic {
        require(x + y == 0);
        require(fermata_atomically(move_one, NULL) && !fermata_atomically(move_one, &x));
        if (cancel)
            __transaction_cancel;
    }
}

static void explicit_around_compiled(void *cancel)
{
    require(FERMATA_LOAD(&x) + FERMATA_LOAD(&y) == 0);
    compiled_around_explicit(NULL);
    compiled_around_explicit(&x);
    if (cancel)
        fermata_cancel();
}

static void mix_both_kinds(void)
{
    for (int i = 0; i < 10000; i++) {
        compiled_around_explicit(i % 2 ? &x : NULL);
        fermata_atomically(explicit_around_compiled, i % 2 ? &x : NULL);
    }
}

START_TEST(explicit_and_compiled_transactions_nest_and_exclude_each_other)
{
    run_copies(mix_both_kinds, 3);
    require(x == 30000 && y == -30000);
}
END_TEST

PURE static void require_transaction(void)
{
    require(_ITM_inTransaction() != outsideTransaction);
}

#define AS_A_BLOCK(call)       \
    __transaction_atomic {     \
        (void)(call);          \
        require_transaction(); \
    }

/* GCC drops a block in which it sees only pure calls. */
START_TEST(a_block_of_nothing_but_explicit_calls_is_a_transaction)
{
    static const uint8_t byte = 1;

    AS_A_BLOCK(fermata_atomically(move_one, NULL))
    AS_A_BLOCK(fermata_load_u8(&record.u8))
    AS_A_BLOCK(fermata_load_u16(&record.u16))
    AS_A_BLOCK(fermata_load_u32(&record.u32))
    AS_A_BLOCK(fermata_load_u64(&record.u64))
    AS_A_BLOCK(fermata_load_float(&record.single))
    AS_A_BLOCK(fermata_load_double(&record.twice))
    AS_A_BLOCK(fermata_load_pointer(&record.pointer))
    AS_A_BLOCK(fermata_store_u8(&record.u8, 1))
    AS_A_BLOCK(fermata_store_u16(&record.u16, 1))
    AS_A_BLOCK(fermata_store_u32(&record.u32, 1))
    AS_A_BLOCK(fermata_store_u64(&record.u64, 1))
    AS_A_BLOCK(fermata_store_float(&record.single, 1))
    AS_A_BLOCK(fermata_store_double(&record.twice, 1))
    AS_A_BLOCK(fermata_store_pointer(&record.pointer, NULL))
    AS_A_BLOCK(fermata_load_bytes(&record.triple, &byte, 1))
    AS_A_BLOCK(fermata_store_bytes(&record.u8, &byte, 1))
    AS_A_BLOCK(fermata_free(NULL))
    AS_A_BLOCK(FERMATA_LOAD(&x))
    AS_A_BLOCK(FERMATA_STORE(&y, 2))
    require(x == 1 && y == 2);
}
END_TEST

static void cancel_outside(void)
{
    fermata_cancel();
}

static void cancel_a_compiled_block(void)
{
    OUTER_TRANSACTION {
        x++;
        if (always())
            fermata_cancel();
    }
}

static void end_thread(void *unused)
{
    pthread_exit(unused);
}

static void unwind_through_the_body(void)
{
    fermata_atomically(end_thread, NULL);
}

START_TEST(misuse_is_named)
{
    assert_dies(cancel_outside, "fermata_cancel() outside a transaction");
    assert_dies(cancel_a_compiled_block, "use __transaction_cancel");
    assert_dies(unwind_through_the_body, "left the body of fermata_atomically()");
}
END_TEST

void add_tests(void)
{
    add_test(each_type_is_stored_and_undone, 2);
    add_test(blocks_follow_the_outcome, 1);
    add_test(explicit_and_compiled_transactions_nest_and_exclude_each_other, 1);
    add_test(a_block_of_nothing_but_explicit_calls_is_a_transaction, 1);
    add_test(misuse_is_named, 1);
}
