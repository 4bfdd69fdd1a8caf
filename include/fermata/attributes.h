/* GCC's transactional attributes, spelled so that the headers also compile without -fgnu-tm. */
#ifndef FERMATA_ATTRIBUTES_H
#define FERMATA_ATTRIBUTES_H

#if defined(__GNUC__) && !defined(__clang__)
/* The function runs uninstrumented, also inside a transaction. */
#define FERMATA_PURE __attribute__((transaction_pure))
/* The function has an instrumented clone, so a transaction may call it. */
#define FERMATA_SAFE __attribute__((transaction_safe))
/*
 * For Fermata's own calls that act on the transaction. Were they declared pure, GCC would drop a
 * block that has nothing else in it. So each is wrapped by itself, under a second name that is
 * pure.
 */
#define FERMATA_ALLOW_IN_BLOCKS_(name) \
    FERMATA_PURE                       \
    __attribute__((transaction_wrap(name))) __typeof__(name) name##_pure_ __asm__(#name)
#else
#define FERMATA_PURE
#define FERMATA_SAFE
#define FERMATA_ALLOW_IN_BLOCKS_(name) struct fermata_unused_
#endif

#endif
