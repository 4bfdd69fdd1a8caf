/* Short names for the compiler extensions that the runtime relies on. */
#ifndef FERMATA_RUNTIME_COMPILER_H
#define FERMATA_RUNTIME_COMPILER_H

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)

#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define NOINLINE __attribute__((noinline))
#define EXPORT __attribute__((visibility("default")))

/* -fvisibility=hidden covers definitions only; without this, other files go through the GOT. */
#define INTERNAL __attribute__((visibility("hidden")))

/* Two cache lines, because x86 prefetchers fetch them in pairs. */
#define ISOLATED __attribute__((aligned(128)))

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

#endif
