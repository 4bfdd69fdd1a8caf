/*
 * The slow program of docs/tutorial.md: clerks book and release seats in one sorted list.
 *
 *     bookings [plain|cop] [REQUESTS]
 */
#include <fermata/cop.h>

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    CLERKS = 2,
    SEATS = 2000,
};

struct booking {
    long seat;
    struct booking *next;
    bool live; /* for COP: it is in the list */
};

static struct booking bookings = {.seat = -1, .live = true};
static long requests = 100000; /* for each clerk */
static bool use_cop;

/* The last booking before this seat. */
FERMATA_SAFE static struct booking *search(long seat)
{
    struct booking *before = &bookings;

    while (before->next && before->next->seat < seat)
        before = before->next;
    return before;
}

/* The same without barriers. Seats rise along any link that it can see, so it ends. */
FERMATA_PURE static struct booking *prefix(long seat)
{
    struct booking *before = &bookings, *next;

    while ((next = FERMATA_PEEK(before->next)) && next->seat < seat)
        before = next;
    return before;
}

FERMATA_SAFE static bool verify(const struct booking *before, long seat)
{
    return before->live && (!before->next || before->next->seat >= seat);
}

/* docs/cop-guide.md says why a new node is filled by pure code, and marked out of sight. */
FERMATA_PURE static void fill(struct booking *booking, long seat, struct booking *next)
{
    if (!booking)
        abort();
    *booking = (struct booking){seat, next, false};
}

FERMATA_SAFE __attribute__((noipa)) static void mark(struct booking *booking, bool live)
{
    booking->live = live;
}

/* Books the seat if it is free, and otherwise releases it. Returns the change in bookings. */
__attribute__((noinline)) static int toggle(long seat, bool cop)
{
    __transaction_atomic {
        struct booking *before;

        if (cop)
            FERMATA_COP(before = prefix(seat), verify(before, seat), before = search(seat));
        else
            before = search(seat);

        struct booking *after = before->next;
        if (after && after->seat == seat) {
            before->next = after->next;
            mark(after, false);
            free(after);
            return -1;
        }

        struct booking *booking = malloc(sizeof *booking);
        fill(booking, seat, after);
        mark(booking, true);
        before->next = booking;
        return 1;
    }
}

static void *clerk(void *number)
{
    unsigned random = (unsigned)(uintptr_t)number;
    intptr_t booked = 0;

    for (long i = 0; i < requests; i++)
        booked += toggle(rand_r(&random) % SEATS, use_cop);
    return (void *)booked;
}

int main(int argc, char **argv)
{
    pthread_t clerks[CLERKS];
    long booked = 0, listed = 0;

    use_cop = argc > 1 && strcmp(argv[1], "cop") == 0;
    if (argc > 2)
        requests = strtol(argv[2], NULL, 10);
    if (argc > 3 || requests <= 0 || (argc > 1 && !use_cop && strcmp(argv[1], "plain") != 0)) {
        (void)fputs("usage: bookings [plain|cop] [REQUESTS]\n", stderr);
        return 2;
    }
    for (uintptr_t i = 0; i < CLERKS; i++)
        if (pthread_create(&clerks[i], NULL, clerk, (void *)(i + 1)) != 0)
            abort();
    for (int i = 0; i < CLERKS; i++) {
        void *change;

        pthread_join(clerks[i], &change);
        booked += (intptr_t)change;
    }
    for (const struct booking *each = &bookings; each->next; each = each->next)
        listed += each->next->live && each->seat < each->next->seat;
    printf("%ld seats booked, %ld listed\n", booked, listed);
    return booked != listed;
}
