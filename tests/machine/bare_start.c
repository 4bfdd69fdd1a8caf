/*
 * What a library needs from the start files and from libgcc's constructor. Linked in their place,
 * it leaves no code without landing pads that the loader would call.
 */
#include <stdbool.h>

__attribute__((visibility("hidden"))) void *__dso_handle = &__dso_handle;
__attribute__((visibility("hidden"))) bool __aarch64_have_lse_atomics;
