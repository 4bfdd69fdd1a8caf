#include "cli/capture.h"

#include "cli/messages.h"
#include "cli/temporary.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    LONGEST_CAPTURE = 16 << 20
};

/* Those of the 64-bit FNV-1a hash. */
static const uint64_t hash_basis = 0xcbf29ce484222325;
static const uint64_t hash_prime = 0x100000001b3;

/* Appending lets us truncate the file under a writer without leaving a hole. */
struct capture open_capture(void)
{
    int file = temporary_file();

    if (fcntl(file, F_SETFL, O_APPEND) != 0)
        die("cannot append to a temporary file: %s", strerror(errno));
    return (struct capture){.file = file};
}

void clear_capture(struct capture *capture)
{
    if (ftruncate(capture->file, 0) != 0)
        die("cannot empty a temporary file: %s", strerror(errno));
    capture->has_overflowed = false;
}

static off_t length_of(const struct capture *capture)
{
    struct stat status;

    return fstat(capture->file, &status) == 0 ? status.st_size : 0;
}

void bound_capture(struct capture *capture)
{
    if (length_of(capture) > LONGEST_CAPTURE) {
        clear_capture(capture);
        capture->has_overflowed = true;
    }
}

uint64_t capture_digest(struct capture *capture)
{
    unsigned char bytes[1 << 16];
    uint64_t hash = hash_basis;
    ssize_t length;

    bound_capture(capture);
    if (capture->has_overflowed)
        return NO_DIGEST;
    for (off_t at = 0; (length = pread(capture->file, bytes, sizeof bytes, at)) > 0; at += length)
        for (ssize_t i = 0; i < length; i++)
            hash = (hash ^ bytes[i]) * hash_prime;
    return hash;
}

const char *last_line(const struct capture *capture)
{
    static char tail[300];
    const off_t room = sizeof tail - 1;
    off_t size = length_of(capture);
    ssize_t length = pread(capture->file, tail, (size_t)room, size > room ? size - room : 0);

    while (length > 0 && isspace((unsigned char)tail[length - 1]))
        length--;
    tail[length > 0 ? length : 0] = '\0';

    const char *newline = strrchr(tail, '\n');
    return newline ? newline + 1 : tail;
}
