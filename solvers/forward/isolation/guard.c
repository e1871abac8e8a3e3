#include "solvers/forward/isolation/guard.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "solvers/forward/isolation/guard_process.h"
#include "support/buffer.h"
#include "support/memory.h"

struct hms_guard {
    pid_t pid;
    int channel; /* Only we hold this end, so the guard sees it close however we end. */
    atomic_int *group;
    hms_buffer message;
};

/* No handler of ours may run in the new process. */
static pid_t fork_guard(int channel, const int streams[3], atomic_int *group) {
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pid_t pid = fork();
    if (pid == 0)
        hms_guard_process(channel, streams, group);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return pid;
}

hms_guard *hms_guard_new(const int streams[3], hms_error *error) {
    int ends[2] = {-1, -1};
    pid_t pid = -1;
    atomic_int *group =
        mmap(NULL, sizeof *group, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (group != MAP_FAILED && socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0)
        pid = fork_guard(ends[1], streams, group);
    if (pid < 0) {
        hms_fail(error, HMS_FAILED, "cannot start a process for the model: %s", strerror(errno));
        close(ends[0]);
        close(ends[1]);
        munmap(group, sizeof *group);
        return NULL;
    }
    close(ends[1]);
    hms_guard *guard = hms_alloc(1, sizeof *guard);
    *guard = (hms_guard){.pid = pid, .channel = ends[0], .group = group};
    return guard;
}

void hms_guard_destroy(hms_guard **guard) {
    hms_guard *self = *guard;
    if (!self)
        return;
    shutdown(self->channel, SHUT_RDWR);
    close(self->channel);
    TEMP_FAILURE_RETRY(waitpid(self->pid, NULL, 0));
    pid_t left_behind = *self->group; /* By a guard that was killed. */
    if (left_behind > 0)
        kill(-left_behind, SIGKILL);
    munmap(self->group, sizeof *self->group);
    hms_buffer_free(&self->message);
    free(self);
    *guard = NULL;
}

/* If it fails the guard is gone, which the next wait finds. */
static void tell(hms_guard *guard, const void *bytes, size_t size) {
    for (size_t done = 0; done < size;) {
        ssize_t count = send(guard->channel, (const char *)bytes + done, size - done, MSG_NOSIGNAL);
        if (count < 0 && errno != EINTR)
            return;
        done += count > 0 ? (size_t)count : 0;
    }
}

static size_t add_texts(hms_buffer *message, char *const *texts) {
    size_t count = 0;
    for (; texts[count]; count++)
        hms_buffer_add(message, texts[count], strlen(texts[count]) + 1);
    return count;
}

void hms_guard_start(hms_guard *guard, const hms_invocation *job) {
    hms_buffer *message = &guard->message;
    hms_guard_order order = {.entry = job->entry};
    hms_buffer_clear(message);
    hms_buffer_extend(message, sizeof order);
    hms_buffer_add(message, job->folder, strlen(job->folder) + 1);
    order.n_arguments = add_texts(message, job->arguments);
    order.n_variables = add_texts(message, job->environment);
    order.size = message->size - sizeof order;
    memcpy(message->data, &order, sizeof order);
    tell(guard, message->data, message->size);
}

void hms_guard_stop(hms_guard *guard) {
    tell(guard, &(hms_guard_order){0}, sizeof(hms_guard_order));
}

hms_ending hms_guard_wait(hms_guard *guard) {
    hms_ending end;
    if (TEMP_FAILURE_RETRY(recv(guard->channel, &end, sizeof end, MSG_WAITALL)) != sizeof end)
        return (hms_ending){HMS_ENDING_GUARD_LOST, 0};
    return end;
}

int hms_guard_descriptor(const hms_guard *guard) {
    return guard->channel;
}
