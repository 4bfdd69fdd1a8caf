#include "cli/input.h"

#include "cli/clock.h"
#include "cli/messages.h"
#include "cli/temporary.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdbool.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    LARGEST_COPY = 1 << 30 /* so that an endless pipe does not fill the disk */
};

static int open_or_die(const char *name)
{
    int file = open(name, O_RDONLY | O_CLOEXEC | O_NOCTTY);

    if (file < 0)
        die("cannot read %s: %s", name, strerror(errno));
    return file;
}

static bool becomes_readable(int file, double deadline)
{
    while (now() < deadline) {
        struct timespec left = time_until(deadline);

        if (ppoll(&(struct pollfd){.fd = file, .events = POLLIN}, 1, &left, NULL) > 0)
            return true;
    }
    return false;
}

static void write_all(int file, const char *bytes, size_t length)
{
    while (length > 0) {
        ssize_t written = write(file, bytes, length);

        if (written < 0)
            die("cannot keep a copy of the input: %s", strerror(errno));
        bytes += written;
        length -= (size_t)written;
    }
}

static int copy_of(int source, double deadline)
{
    int copy = temporary_file();
    double hint_time = now() + 1;
    char buffer[1 << 16];

    for (ssize_t total = 0; total <= LARGEST_COPY;) {
        if (hint_time < deadline && !becomes_readable(source, hint_time)) {
            complain("waiting for the input to end; if the program needs none, add </dev/null");
            hint_time = deadline;
        }
        if (!becomes_readable(source, deadline))
            die("the input did not end within the time limit");

        ssize_t length = read(source, buffer, sizeof buffer);
        if (length == 0)
            return copy;
        if (length < 0)
            die("cannot read the input: %s", strerror(errno));
        write_all(copy, buffer, (size_t)length);
        total += length;
    }
    die("more than 1 GiB of input came through a pipe; give it as a file");
}

struct input open_input(const char *name, double deadline)
{
    int file = name ? open_or_die(name) : STDIN_FILENO;
    struct stat status;

    if (isatty(file) || fstat(file, &status) != 0)
        return (struct input){open_or_die("/dev/null"), 0};
    if (S_ISDIR(status.st_mode))
        die("cannot read %s: %s", name ? name : "the input", strerror(EISDIR));

    off_t start = lseek(file, 0, SEEK_CUR);
    return start < 0 ? (struct input){copy_of(file, deadline), 0} : (struct input){file, start};
}
