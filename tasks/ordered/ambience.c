#include "tasks/ordered/ambience.h"

#include <langinfo.h>

struct fermata_ambience fermata_ambience_get(void)
{
    struct fermata_ambience ambience = {.locale = uselocale((locale_t)0),
                                        .radix = nl_langinfo(RADIXCHAR)};

    (void)fegetmode(&ambience.floating_point);
    return ambience;
}

void fermata_ambience_set(const struct fermata_ambience *ambience)
{
    (void)fesetmode(&ambience->floating_point);
    (void)uselocale(ambience->locale);
}

static bool are_same_modes(femode_t a, femode_t b)
{
#ifdef __x86_64__
    /* MXCSR also has the exception flags, which any arithmetic may raise. */
    return a.__control_word == b.__control_word && (a.__mxcsr ^ b.__mxcsr) >> 6 == 0;
#else
    return a == b;
#endif
}

bool fermata_ambience_holds(const struct fermata_ambience *ambience)
{
    struct fermata_ambience now = fermata_ambience_get();

    return now.locale == ambience->locale && now.radix == ambience->radix &&
           are_same_modes(now.floating_point, ambience->floating_point);
}
