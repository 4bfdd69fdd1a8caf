/* The backends and the contention managers, as the runtime itself lists them. */
#ifndef FERMATA_CLI_CHOICES_H
#define FERMATA_CLI_CHOICES_H

struct choices {
    const char *noun;
    const char *variable;
    const char *(*name)(unsigned index); /* 0 is the default; null past the last */
    const char *(*summary)(const char *name);
};

extern const struct choices backends, managers;

/* The index of what the user typed, or a usage error that lists the valid names. */
unsigned choice_index(const struct choices *choices, const char *typed);

#endif
