/*
 * A costly calculation over shared data, repeated only from where the data has changed.
 *
 *     gcc -O2 valuation.c $(pkg-config --cflags --libs fermata-tasks) -o valuation
 */
#include <fermata/fermata.h>
#include <fermata/memo.h>

#include <stdio.h>

enum {
    LOANS = 100,
    MONTHS = 360,
};

struct loan {
    double payment, rate;
} loans[LOANS];

/* The argument, the result, and all that is needed to go on from a checkpoint. */
struct valuation {
    long next;
    double total;
};

FERMATA_PURE static double present_value(double payment, double rate)
{
    double value = 0;

    for (int month = 0; month < MONTHS; month++)
        value = (value + payment) / (1 + rate / 12);
    return value;
}

FERMATA_SAFE static void value_loans(void *state)
{
    struct valuation *valuation = state;

    while (valuation->next < LOANS) {
        const struct loan *loan = &loans[valuation->next++];

        valuation->total += present_value(loan->payment, loan->rate);
        if (valuation->next % 10 == 0)
            fermata_memo_checkpoint(value_loans, valuation);
    }
}

static double value_of_loans(void)
{
    struct valuation valuation = {0};

    __transaction_atomic {
        fermata_memo_call(value_loans, &valuation, sizeof valuation);
    }
    return valuation.total;
}

static double counter(const char *name)
{
    double value = 0;

    (void)fermata_read_counter(name, &value);
    return value;
}

int main(void)
{
    for (int i = 0; i < LOANS; i++)
        loans[i] = (struct loan){1000 + i, 0.05};

    double first = value_of_loans(); /* runs it all */
    double again = value_of_loans(); /* only checks that the loans are the same */
    __transaction_atomic {
        loans[95].rate = 0.04;
    }
    double later = value_of_loans(); /* runs from loan 90 */

    printf("%.2f, %.2f, %.2f: %.0f miss, %.0f hit, %.0f partial hit\n", first, again, later,
           counter("memo_misses"), counter("memo_hits"), counter("memo_partial_hits"));
    return again == first && later > first && counter("memo_partial_hits") == 1 ? 0 : 1;
}
