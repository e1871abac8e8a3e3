/* ZeroMQ accepts connections on a thread of its own, before any key is checked, and aborts if it
 * then finds no descriptor for a local one. This takes the place of the C library's function, so
 * that strangers on the run's port cannot use up what the run itself needs. */
#include "runtime/network/accept.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { MOST_RESERVED = 256 };

static atomic_bool is_reserving;

void hms_accept_reserve_descriptors(void) {
    is_reserving = true;
}

/* The lowest free number is given out, so all below a descriptor are in use. */
static bool is_reserved(int descriptor) {
    struct rlimit limit;
    int domain = AF_UNIX;
    if (!is_reserving || getrlimit(RLIMIT_NOFILE, &limit) != 0 ||
        getsockopt(descriptor, SOL_SOCKET, SO_DOMAIN, &domain, &(socklen_t){sizeof domain}) != 0)
        return false;
    rlim_t reserve = limit.rlim_cur / 4 < MOST_RESERVED ? limit.rlim_cur / 4 : MOST_RESERVED;
    return domain != AF_UNIX && (rlim_t)descriptor + reserve >= limit.rlim_cur;
}

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name)
int accept4(int listener, struct sockaddr *address, socklen_t *size, int flags) {
    int descriptor = (int)syscall(SYS_accept4, listener, address, size, flags);
    if (descriptor < 0 && errno == EMFILE) {
        usleep(1000); /* The connection still waits, so the caller will be back at once. */
        errno = ENFILE;
    } else if (descriptor >= 0 && is_reserved(descriptor)) {
        close(descriptor);
        errno = ECONNABORTED;
        return -1;
    }
    return descriptor;
}
