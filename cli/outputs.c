#include "cli/outputs.h"

#include "cli/capture.h"

void note_output(struct outputs *outputs, uint64_t digest)
{
    if (outputs->runs++ == 0)
        outputs->digest = digest;
    outputs->vary |= digest != outputs->digest;
}

bool is_reference(const struct outputs *outputs)
{
    return outputs->runs > 1 && !outputs->vary && outputs->digest != NO_DIGEST;
}

bool departs_from(const struct outputs *outputs, const struct outputs *reference)
{
    return outputs->runs > 0 && (outputs->vary || outputs->digest != reference->digest);
}
