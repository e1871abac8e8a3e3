/* This is a fork of a process with threads, so it takes no lock: no malloc and no stdio. */
#include "solvers/forward/isolation/guard_process.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "solvers/forward/isolation/guard.h"
#include "support/clock.h"

enum { CHANNEL = 3 };
static const double GRACE_SECONDS = 0.5;

typedef struct {
    int signals;  /* A signalfd. */
    bool leaving; /* The worker is gone, or we were sent SIGTERM. */
    void *memory; /* Holds the current order's texts and the pointers to them. */
    size_t capacity;
} guard_state;

static void close_from(int first) {
#ifdef SYS_close_range
    if (syscall(SYS_close_range, first, ~0U, 0) == 0)
        return;
#endif
    for (long descriptor = sysconf(_SC_OPEN_MAX) - 1; descriptor >= first; descriptor--)
        close((int)descriptor);
}

static void take_descriptors(int channel, const int streams[3]) {
    const int wanted[] = {streams[0], streams[1], streams[2], channel};
    int moved[CHANNEL + 1];
    for (int i = 0; i <= CHANNEL; i++)
        moved[i] = fcntl(wanted[i], F_DUPFD, CHANNEL + 1);
    for (int i = 0; i <= CHANNEL; i++)
        if (dup3(moved[i], i, i == CHANNEL ? O_CLOEXEC : 0) < 0)
            _exit(1);
    close_from(CHANNEL + 1);
}

/* Jobs inherit the default actions. The signals stay blocked here, and two are read instead. */
static int take_signals(void) {
    for (int number = 1; number < NSIG; number++)
        signal(number, SIG_DFL);
    sigset_t watched;
    sigemptyset(&watched);
    sigaddset(&watched, SIGCHLD);
    sigaddset(&watched, SIGTERM);
    return signalfd(-1, &watched, SFD_CLOEXEC | SFD_NONBLOCK);
}

static void read_signals(guard_state *state) {
    struct signalfd_siginfo arrived[2];
    ssize_t size = read(state->signals, arrived, sizeof arrived);
    for (ssize_t i = 0; i < size / (ssize_t)sizeof *arrived; i++)
        state->leaving |= arrived[i].ssi_signo == SIGTERM;
}

static bool receive(guard_state *state, void *bytes, size_t size) {
    for (size_t done = 0; done < size && !state->leaving;) {
        ssize_t count = recv(CHANNEL, (char *)bytes + done, size - done, MSG_WAITALL);
        state->leaving = count <= 0;
        done += (size_t)count;
    }
    return !state->leaving;
}

/* Waits for an order or a signal. Returns whether there was an order. */
static bool await_order(guard_state *state, hms_guard_order *order) {
    struct pollfd watched[] = {{CHANNEL, POLLIN, 0}, {state->signals, POLLIN, 0}};
    poll(watched, 2, -1);
    if (watched[1].revents)
        read_signals(state);
    return watched[0].revents && receive(state, order, sizeof *order);
}

static char *point_at_texts(char **pointers, size_t count, char *text) {
    for (size_t i = 0; i < count; i++, text += strlen(text) + 1)
        pointers[i] = text;
    pointers[count] = NULL;
    return text;
}

static bool receive_job(guard_state *state, const hms_guard_order *order, hms_invocation *job) {
    size_t n_pointers = order->n_arguments + order->n_variables + 2;
    size_t needed = n_pointers * sizeof(char *) + order->size;
    if (!state->memory || needed > state->capacity) {
        if (state->memory)
            munmap(state->memory, state->capacity);
        state->capacity = 2 * needed;
        state->memory =
            mmap(NULL, state->capacity, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (!state->memory || state->memory == MAP_FAILED)
            _exit(1);
    }
    char **arguments = state->memory, **environment = arguments + order->n_arguments + 1;
    char *folder = (char *)(arguments + n_pointers);
    if (!receive(state, folder, order->size))
        return false;
    char *rest = point_at_texts(arguments, order->n_arguments, folder + strlen(folder) + 1);
    point_at_texts(environment, order->n_variables, rest);
    *job = (hms_invocation){arguments, environment, folder, order->entry};
    return true;
}

static int fork_entry(const hms_invocation *job, const sigset_t *mask, pid_t *leader) {
    *leader = fork();
    if (*leader < 0)
        return errno;
    setpgid(*leader, 0);
    if (*leader > 0)
        return 0;
    close_from(CHANNEL);
    sigprocmask(SIG_SETMASK, mask, NULL);
    prctl(PR_SET_NAME, "model");
    environ = (char **)job->environment;
    _exit(job->entry(job->arguments));
}

/* Returns 0 or an errno. */
static int launch(const hms_invocation *job, pid_t *leader) {
    if (chdir(job->folder) != 0)
        return errno;
    /* An earlier job may have made the shared streams non-blocking. */
    for (int stream = 0; stream < CHANNEL; stream++)
        fcntl(stream, F_SETFL, 0);
    sigset_t none;
    sigemptyset(&none);
    if (job->entry)
        return fork_entry(job, &none, leader);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK);
    posix_spawnattr_setsigmask(&attributes, &none);
    return posix_spawnp(leader, job->arguments[0], NULL, &attributes, job->arguments,
                        job->environment);
}

/* Reaps adopted orphans, but not the leader: while that is a zombie, its group's id is not reused.
 */
static bool has_ended(pid_t leader) {
    for (;;) {
        siginfo_t child = {0};
        waitid(P_ALL, 0, &child, WEXITED | WNOHANG | WNOWAIT);
        if (child.si_pid == 0 || child.si_pid == leader)
            return child.si_pid == leader;
        waitpid(child.si_pid, NULL, 0);
    }
}

static void ask_to_end(guard_state *state, pid_t leader) {
    kill(-leader, SIGTERM);
    double deadline = hms_clock() + GRACE_SECONDS, left;
    while (!has_ended(leader) && (left = deadline - hms_clock()) > 0) {
        struct pollfd watched = {state->signals, POLLIN, 0};
        poll(&watched, 1, (int)(left * 1000) + 1);
        read_signals(state);
    }
}

/* 0 if it cannot be told. */
static pid_t parent_of(int proc, const char *process) {
    char text[sizeof((struct dirent64 *)0)->d_name + sizeof "/stat"];
    stpcpy(stpcpy(text, process), "/stat");
    int descriptor = openat(proc, text, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return 0;
    ssize_t size = read(descriptor, text, sizeof text - 1);
    close(descriptor);
    text[size > 0 ? size : 0] = '\0';
    const char *name_end = strrchr(text, ')'); /* "pid (name) S parent" */
    return name_end && strlen(name_end) > 4 ? (pid_t)strtol(name_end + 4, NULL, 10) : 0;
}

/* Returns whether there was any. Not every kernel has /proc/PID/task/PID/children. */
static bool kill_children(void) {
    int proc = open("/proc", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    pid_t self = getpid();
    bool killed = false;
    _Alignas(struct dirent64) char block[8192];
    for (long size; (size = syscall(SYS_getdents64, proc, block, sizeof block)) > 0;)
        for (long at = 0; at < size;) {
            const struct dirent64 *entry = (const struct dirent64 *)(block + at);
            pid_t process = (pid_t)strtol(entry->d_name, NULL, 10);
            if (process > 0 && parent_of(proc, entry->d_name) == self)
                killed |= kill(process, SIGKILL) == 0;
            at += entry->d_reclen;
        }
    close(proc);
    return killed;
}

/* Returns the leader's wait status. Whatever left its group comes to us when its parent dies. */
static int kill_tree(pid_t leader) {
    int status = 0;
    kill(-leader, SIGKILL);
    kill(leader, SIGKILL);
    waitpid(leader, &status, 0);
    for (pid_t reaped; (reaped = waitpid(-1, NULL, WNOHANG)) >= 0;)
        if (reaped == 0 && (!kill_children() || wait(NULL) < 0))
            break;
    return status;
}

static hms_ending run(guard_state *state, const hms_invocation *job, atomic_int *group) {
    pid_t leader = 0;
    int cause = launch(job, &leader);
    if (cause)
        return (hms_ending){HMS_ENDING_NOT_STARTED, cause};
    *group = leader;
    hms_guard_order stop;
    bool stopped = false;
    while (!stopped && !has_ended(leader))
        stopped = await_order(state, &stop) || state->leaving;
    if (stopped)
        ask_to_end(state, leader);
    int status = kill_tree(leader);
    *group = 0;
    if (WIFSIGNALED(status))
        return (hms_ending){HMS_ENDING_SIGNALLED, WTERMSIG(status)};
    return (hms_ending){HMS_ENDING_EXITED, WEXITSTATUS(status)};
}

void hms_guard_process(int channel, const int streams[3], atomic_int *group) {
    setsid();
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    /* Under this name it survives `pkill -9 hms`, and clears up after it. */
    prctl(PR_SET_NAME, "model-guard");
    take_descriptors(channel, streams);
    guard_state state = {.signals = take_signals()};
    while (state.signals >= 0 && !state.leaving) {
        hms_guard_order order;
        hms_invocation job;
        if (!await_order(&state, &order) || !order.size || !receive_job(&state, &order, &job))
            continue;
        hms_ending end = run(&state, &job, group);
        /* A batch system sends SIGTERM to every process, which is no fault of the job's. */
        read_signals(&state);
        if (!state.leaving)
            send(CHANNEL, &end, sizeof end, MSG_NOSIGNAL);
    }
    _exit(0);
}
