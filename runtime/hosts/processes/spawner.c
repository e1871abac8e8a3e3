#include "runtime/hosts/processes/spawner.h"

#include <poll.h>
#include <spawn.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/wait.h>

#include "runtime/hosts/processes/child.h"
#include "support/clock.h"
#include "support/files.h"
#include "support/program.h"

enum { REQUESTS = 3, EXITS = 4, FIRST_FREE_DESCRIPTOR = 10 };

/* Workers get this long to end their simulators; what those leave behind gets as long again. */
static const double GRACE_SECONDS = 1.5;
/* Asks for no child: the owner is leaving in good order, and clears up by itself. */
static const uint64_t FAREWELL = 0;

static const char THREADS[] = "OPENBLAS_NUM_THREADS";

/* OpenBLAS starts its threads as it is loaded. The user's own value is kept for simulators. */
static char **spawner_environment(char **kept) {
    char **variables = NULL;
    size_t count = 0;
    *kept = hms_format("HMS_USER_%s=%s", THREADS, getenv(THREADS) ? getenv(THREADS) : "");
    HMS_PUSH(variables, count, *kept);
    HMS_PUSH(variables, count, "OPENBLAS_NUM_THREADS=1");
    for (char **variable = environ; *variable; variable++)
        if (strncmp(*variable, "OPENBLAS_NUM_THREADS=", sizeof THREADS) != 0)
            HMS_PUSH(variables, count, *variable);
    HMS_PUSH(variables, count, NULL);
    return variables;
}

/* Returns 0 or an errno. */
static int launch(pid_t *pid, int requests, int exits, const char *endpoint, const char *folder) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    /* By way of higher numbers, as either end may sit where the other has to go. */
    int high_requests = fcntl(requests, F_DUPFD_CLOEXEC, FIRST_FREE_DESCRIPTOR);
    int high_exits = fcntl(exits, F_DUPFD_CLOEXEC, FIRST_FREE_DESCRIPTOR);
    posix_spawn_file_actions_adddup2(&actions, high_requests, REQUESTS);
    posix_spawn_file_actions_adddup2(&actions, high_exits, EXITS);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
    /* A session of its own keeps the terminal's Ctrl-C from the children. */
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);

    char *kept, **variables = spawner_environment(&kept);
    char *arguments[] = {"hms", HMS_SPAWNER_COMMAND, (char *)endpoint, (char *)folder, NULL};
    char *program = hms_own_program();
    int cause = posix_spawn(pid, program, &actions, &attributes, arguments, variables);
    free(program);
    free(kept);
    free(variables);
    close(high_requests);
    close(high_exits);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return cause;
}

bool hms_spawner_start(hms_spawner *spawner, const char *endpoint, const char *folder,
                       hms_error *error) {
    int requests[2] = {-1, -1}, exits[2] = {-1, -1};
    pid_t pid = 0;
    int cause = socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, requests) != 0 ||
                        pipe2(exits, O_CLOEXEC | O_NONBLOCK) != 0
                    ? errno
                    : launch(&pid, requests[1], exits[1], endpoint, folder);
    close(requests[1]);
    close(exits[1]);
    if (cause) {
        close(requests[0]);
        close(exits[0]);
        return hms_fail(error, HMS_FAILED, "cannot start the swarm: %s", strerror(cause));
    }
    *spawner = (hms_spawner){pid, requests[0], exits[0]};
    return true;
}

pid_t hms_spawner_fork(const hms_spawner *spawner, uint64_t id) {
    pid_t answer = -EPIPE; /* A pid, or minus an errno. */
    if (send(spawner->requests, &id, sizeof id, MSG_NOSIGNAL) == sizeof id)
        while (recv(spawner->requests, &answer, sizeof answer, 0) < 0 && errno == EINTR)
            continue;
    if (answer < 0)
        errno = -answer;
    return answer < 0 ? -1 : answer;
}

int hms_spawner_next_exit(const hms_spawner *spawner, hms_exit *ended) {
    ssize_t size = read(spawner->exits, ended, sizeof *ended);
    return size > 0 ? 1 : size < 0 && (errno == EAGAIN || errno == EINTR) ? 0 : -1;
}

void hms_spawner_stop(hms_spawner *spawner) {
    if (!spawner->pid)
        return;
    /* First: during its exit, this would cancel the stop that LeakSanitizer waits for. */
    kill(spawner->pid, SIGCONT);
    send(spawner->requests, &FAREWELL, sizeof FAREWELL, MSG_NOSIGNAL);
    close(spawner->requests);
    close(spawner->exits);
    while (waitpid(spawner->pid, NULL, 0) < 0 && errno == EINTR)
        continue;
    spawner->pid = 0;
}

typedef struct {
    const char *endpoint;
    int child_signals;
    pid_t *children;
    size_t n_children;
} nursery;

static void fork_child(nursery *self, uint64_t id) {
    pid_t parent = getpid(), pid = fork();
    if (pid == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        if (getppid() != parent)
            _exit(1);
        close(REQUESTS);
        close(EXITS);
        close(self->child_signals);
        sigset_t none;
        sigemptyset(&none);
        sigprocmask(SIG_SETMASK, &none, NULL);
        hms_child_main(self->endpoint, id);
    }
    if (pid > 0)
        HMS_PUSH(self->children, self->n_children, pid);
    else
        pid = -errno;
    send(REQUESTS, &pid, sizeof pid, MSG_NOSIGNAL);
}

/* Returns whether any child is left, orphans that it has adopted included. */
static bool reap(nursery *self) {
    struct signalfd_siginfo signals[16];
    while (read(self->child_signals, signals, sizeof signals) > 0)
        continue;
    hms_exit ended;
    while ((ended.pid = waitpid(-1, &ended.status, WNOHANG)) > 0)
        for (size_t k = 0; k < self->n_children; k++)
            if (self->children[k] == ended.pid) {
                HMS_REMOVE(self->children, self->n_children, k);
                hms_write_all(EXITS, &ended, sizeof ended);
            }
    return ended.pid == 0;
}

static void end_children(nursery *self, int signal_number) {
    for (size_t k = 0; k < self->n_children; k++) {
        kill(self->children[k], signal_number);
        kill(self->children[k], SIGCONT);
    }
    double deadline = hms_clock() + GRACE_SECONDS;
    while (reap(self) && hms_clock() < deadline)
        poll(&(struct pollfd){self->child_signals, POLLIN, 0}, 1, 50);
}

int hms_spawner_serve(const char *endpoint, const char *folder) {
    prctl(PR_SET_NAME, "hms");
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    /* A batch system signals every process of a job; this one has to outlast the others. */
    sigset_t blocked, children;
    sigemptyset(&children);
    sigaddset(&children, SIGCHLD);
    sigfillset(&blocked);
    sigprocmask(SIG_SETMASK, &blocked, NULL);
    signal(SIGCHLD, SIG_DFL);
    signal(SIGTERM, SIG_DFL);
    nursery self = {.endpoint = endpoint,
                    .child_signals = signalfd(-1, &children, SFD_NONBLOCK | SFD_CLOEXEC)};
    bool farewell = false;
    for (bool open = self.child_signals >= 0; open;) {
        struct pollfd watched[] = {{REQUESTS, POLLIN, 0}, {self.child_signals, POLLIN, 0}};
        poll(watched, HMS_COUNT(watched), -1);
        reap(&self);
        uint64_t id;
        if (watched[0].revents && (open = recv(REQUESTS, &id, sizeof id, 0) == sizeof id)) {
            farewell = id == FAREWELL;
            open = !farewell;
            if (open)
                fork_child(&self, id);
        }
    }
    end_children(&self, SIGTERM);
    end_children(&self, SIGKILL);
    if (!farewell)
        hms_socket_folder_remove(folder);
    free(self.children);
    return 0;
}
