#include "runtime/tap/tap_file.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    WORTH_WRITING = 1 << 16,
    LARGEST_BACKLOG = 16 << 20,
    LOOK_MILLISECONDS = 100,
    MOST_IDLE_LOOKS = 50,
    MOST_IDLE_LOOKS_IF_CANCELLED = 3,
};

int hms_tap_file_open(const char *path, bool append, const atomic_bool *cancel, hms_error *error) {
    int flags = O_WRONLY | O_CREAT | O_CLOEXEC | O_NONBLOCK | (append ? O_APPEND : O_TRUNC);
    struct stat status;
    bool is_pipe = stat(path, &status) == 0 && S_ISFIFO(status.st_mode);
    int descriptor;
    while ((descriptor = open(path, flags, 0666)) < 0 && is_pipe && errno == ENXIO && !*cancel)
        poll(NULL, 0, LOOK_MILLISECONDS);
    if (descriptor < 0)
        hms_fail(error, HMS_BAD_INPUT, "cannot write %s: %s", path,
                 is_pipe && errno == ENXIO ? "nobody reads it" : strerror(errno));
    return descriptor;
}

static size_t backlog(const hms_tap_file *tap) {
    return tap->lines.size - tap->written;
}

/* Writes what the file takes now, and waits for it only while more than `most` bytes are left. */
static bool write_down_to(hms_tap_file *tap, size_t most) {
    for (int idle = 0; backlog(tap);) {
        ssize_t count = write(tap->descriptor, tap->lines.data + tap->written, backlog(tap));
        if (count > 0) {
            tap->written += (size_t)count;
            idle = 0;
            continue;
        }
        if (errno != EAGAIN && errno != EINTR)
            return false;
        if (backlog(tap) <= most)
            break;
        if (++idle > (*tap->cancel ? MOST_IDLE_LOOKS_IF_CANCELLED : MOST_IDLE_LOOKS))
            return false;
        poll(&(struct pollfd){tap->descriptor, POLLOUT, 0}, 1, LOOK_MILLISECONDS);
    }
    return true;
}

static bool drain(hms_tap_file *tap, size_t most) {
    if (tap->descriptor >= 0 && !write_down_to(tap, most)) {
        hms_buffer_free(&tap->lines);
        tap->written = 0;
        tap->descriptor = -1;
        return false;
    }
    if (tap->written && tap->written >= backlog(tap)) {
        memmove(tap->lines.data, tap->lines.data + tap->written, backlog(tap));
        tap->lines.size -= tap->written;
        tap->written = 0;
    }
    return true;
}

bool hms_tap_file_flush(hms_tap_file *tap) {
    return drain(tap, LARGEST_BACKLOG);
}

bool hms_tap_file_add(hms_tap_file *tap, const char *line) {
    if (tap->descriptor < 0)
        return true;
    size_t before = tap->lines.size;
    hms_buffer_add_text(&tap->lines, line);
    hms_buffer_add_text(&tap->lines, "\n");
    return before / WORTH_WRITING == tap->lines.size / WORTH_WRITING || hms_tap_file_flush(tap);
}

bool hms_tap_file_finish(hms_tap_file *tap) {
    bool finished = drain(tap, 0);
    hms_buffer_free(&tap->lines);
    return finished;
}
