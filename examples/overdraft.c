/* A rule that is stated once, and that no transaction can break. */
#include <fermata/validate.h>

#include <stdio.h>

struct customer {
    long current, savings;
};

static struct customer customer = {50, 100};
static long shop;

/* Either account may be overdrawn, as long as the other covers it. */
static bool is_solvent(const void *value, void *context)
{
    const struct customer *accounts = value;

    (void)context;
    return accounts->current + accounts->savings >= 0;
}

__attribute__((noinline)) static bool pay(long amount)
{
    return FERMATA_ATOMICALLY(shop += amount; customer.current -= amount);
}

int main(void)
{
    enum fermata_status status =
        fermata_set_validator(&customer, sizeof customer, is_solvent, NULL);

    if (status != FERMATA_OK) {
        (void)fprintf(stderr, "no validator: %s\n", fermata_status_text(status));
        return 1;
    }
    while (pay(40))
        continue;
    printf("the shop got %ld before a payment was refused\n", shop);
    return shop == 120 && fermata_violation() == &customer ? 0 : 1;
}
