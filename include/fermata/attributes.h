/* GCC's transactional attributes, spelled so that the headers also compile without -fgnu-tm. */
#ifndef FERMATA_ATTRIBUTES_H
#define FERMATA_ATTRIBUTES_H

#if defined(__GNUC__) && !defined(__clang__)
/* The function runs uninstrumented, also inside a transaction. */
#define FERMATA_PURE __attribute__((transaction_pure))
/* The function has an instrumented clone, so a transaction may call it. */
#define FERMATA_SAFE __attribute__((transaction_safe))
#else
#define FERMATA_PURE
#define FERMATA_SAFE
#endif

#endif
