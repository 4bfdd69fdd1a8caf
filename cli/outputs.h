/*
 * Noticing a wrong result on a backend that buffers writes. There, pure code does not see its own
 * transaction's writes, and a program that relies on it may print something else and still succeed.
 *
 * Many programs print timings, so an output counts as the right one only if every run of every
 * contender that writes in place gave it.
 */
#ifndef FERMATA_CLI_OUTPUTS_H
#define FERMATA_CLI_OUTPUTS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* What some runs wrote to stdout. */
struct outputs {
    size_t runs;
    uint64_t digest; /* of the first */
    bool vary;
};

void note_output(struct outputs *outputs, uint64_t digest);

/* Whether these runs show what the right output is. */
bool is_reference(const struct outputs *outputs);

bool departs_from(const struct outputs *outputs, const struct outputs *reference);

#endif
