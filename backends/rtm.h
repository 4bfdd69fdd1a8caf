/* Intel's restricted transactional memory, behind pointers so that tests can play the CPU. */
#ifndef FERMATA_BACKENDS_RTM_H
#define FERMATA_BACKENDS_RTM_H

/* What XBEGIN leaves in EAX: all ones, or else why the transaction aborted. */
#define FERMATA_RTM_STARTED (~0U)

enum {
    FERMATA_RTM_MAY_RETRY = 1 << 1,
    FERMATA_RTM_CONFLICT = 1 << 2,
    FERMATA_RTM_CAPACITY = 1 << 3,
};

struct fermata_rtm {
    unsigned (*begin)(void); /* returns a second time, with memory as it was, after an abort */
    void (*end)(void);
};

/* The CPU's own, or null unless it has RTM and commits an empty transaction. */
const struct fermata_rtm *fermata_find_rtm(void);

/* Returns `rtm`, or null if it never commits: microcode can leave RTM listed but switched off. */
const struct fermata_rtm *fermata_probe_rtm(const struct fermata_rtm *rtm);

/* Makes `htm` use this one, or none. Call it before the backend is first prepared. */
void fermata_htm_use(const struct fermata_rtm *rtm);

#endif
