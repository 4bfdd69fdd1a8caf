/* Keeping what a run writes to one of its streams, in bounded space. */
#ifndef FERMATA_CLI_CAPTURE_H
#define FERMATA_CLI_CAPTURE_H

#include <stdbool.h>
#include <stdint.h>

struct capture {
    int file; /* temporary, and opened for appending */
    bool has_overflowed;
};

enum {
    NO_DIGEST = 0
};

struct capture open_capture(void);
void clear_capture(struct capture *capture);

/* Throws the contents away if they have grown too long. Call it often while the program runs. */
void bound_capture(struct capture *capture);

/* A hash of all that was written, or NO_DIGEST if that was too long. */
uint64_t capture_digest(struct capture *capture);

/* The last line, or "". Valid until the next call. */
const char *last_line(const struct capture *capture);

#endif
