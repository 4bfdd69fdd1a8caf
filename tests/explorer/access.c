#include "tests/explorer/access.h"

#include "tests/explorer/history.h"
#include "tests/explorer/report.h"
#include "tests/explorer/scheduler.h"
#include "tests/explorer/world.h"

#include <fermata/commute.h>
#include <fermata/cop.h>
#include <fermata/explicit.h>
#include <inttypes.h>
#include <string.h>

uint32_t _ITM_RfWU4(const void *address);
uint64_t _ITM_RfWU8(const void *address);
void *_ITM_memsetW(void *to, int byte, size_t size);
void *_ITM_memmoveRtWt(void *to, const void *from, size_t size);

enum {
    WORDS = LONGEST_ACCESS / 8
};

static bool has_barriers[MOST_THREADS];

bool use_barriers(bool wanted)
{
    bool before = has_barriers[running_thread];

    has_barriers[running_thread] = wanted;
    return before;
}

static void touch(const void *address, size_t size)
{
    scheduler_step(IN_PROGRAM, NULL);
    world_check_access(address, size);
}

/* Takes the step that comes before each access, and says whether this one is plain. */
static bool is_plain(const void *address, size_t size)
{
    touch(address, size);
    return !has_barriers[running_thread];
}

uint64_t load(const void *address, size_t size)
{
    uint64_t words[WORDS] = {0};

    if (is_plain(address, size))
        memcpy(words, address, size);
    else if (size == 1)
        words[0] = fermata_load_u8(address);
    else if (size == 2)
        words[0] = fermata_load_u16(address);
    else
        fermata_load_any(words, address, size);
    history_access(EVENT_READ, address, words, size);
    return words[0];
}

void store(void *address, uint64_t value, size_t size)
{
    uint64_t words[WORDS];

    for (int i = 0; i < WORDS; i++)
        words[i] = value;
    if (is_plain(address, size))
        memcpy(address, words, size);
    else if (size == 1)
        fermata_store_u8(address, (uint8_t)value);
    else if (size == 2)
        fermata_store_u16(address, (uint16_t)value);
    else
        fermata_store_any(address, words, size);
    history_access(EVENT_WRITE, address, words, size);
}

void load_for_write(const void *address, size_t size)
{
    if ((size != 4 && size != 8) || is_plain(address, size)) {
        (void)load(address, size);
        return;
    }

    uint64_t value = size == 4 ? _ITM_RfWU4(address) : _ITM_RfWU8(address);
    history_access(EVENT_READ, address, &value, size);
}

void glance(const void *address, size_t size)
{
    uint64_t state = fermata_cop_start();

    if (state != 0) {
        (void)load(address, size);
        history_forget();
        (void)fermata_cop_failed(state);
    }
}

void fill(void *address, uint8_t byte, size_t size)
{
    uint8_t bytes[LONGEST_ACCESS];

    (is_plain(address, size) ? memset : _ITM_memsetW)(address, byte, size);
    history_access(EVENT_WRITE, address, memset(bytes, byte, size), size);
}

void copy(void *to, const void *from, size_t size)
{
    (is_plain(to, size) ? memmove : _ITM_memmoveRtWt)(to, from, size);
    history_copy(to, from, size);
}

void commute(void *address, uint64_t addend, size_t size)
{
    touch(address, size);
    fermata_commute_unsigned(address, size, FERMATA_SUM, addend);
    history_access(EVENT_ADD, address, &addend, size);
}

uint64_t peek(const void *address)
{
    touch(address, sizeof(uint64_t));

    uint64_t value = *(const uint64_t *)address;
    TRACE(NULL, "peek %s: %#" PRIx64, name_of(address), value);
    return value;
}
