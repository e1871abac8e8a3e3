#include "runtime/network/launch/launchers.h"

#include <math.h>
#include <spawn.h>

#include "runtime/network/launch/commands.h"
#include "support/clock.h"
#include "support/files.h"

enum {
    SSH_FAILED = 255,
    LONGEST_LINE = 800,
    MOST_RELAYED_LINES = 50,
    MOST_DROPPED_LOGINS = 3,
    LOOK_MILLISECONDS = 10,
};

static const double FIRST_PAUSE = 1, LONGEST_PAUSE = 300;
/* For nodes to end their simulators and clear up; then for ssh or srun to obey a signal. */
static const double LEAVING_SECONDS = 8, OBEYING_SECONDS = 2;

typedef struct {
    hms_launch_command command;
    pid_t pid; /* 0 while it does not run. */
    int input, output;
    hms_buffer line;
    char *last_words; /* Held back, as they may turn out to be the cause of its end. */
    unsigned relayed_lines, failures;
    bool has_arrived, has_ever_arrived;
    bool is_delivering, has_delivered; /* The bundle, to a host that has no hms. */
    double next_try;                   /* Infinite once it is given up. */
} launcher;

struct hms_launchers {
    const Hms__Options *options;
    const hms_ticket *ticket;
    hms_connection_log *connection_log;
    launcher *list;
    size_t count;
};

/* In a session of its own, so that Ctrl-C reaches only the hub. Returns 0 or an errno. */
static int spawn(launcher *self, int input, int output) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDERR_FILENO);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    sigset_t all;
    sigfillset(&all);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGDEF);
    char **arguments = self->command.arguments;
    int cause = posix_spawnp(&self->pid, arguments[0], &actions, &attributes, arguments, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return cause;
}

static void close_pipe(int *end) {
    if (*end >= 0)
        close(*end);
    *end = -1;
}

/* Takes over the command. */
static void run(hms_launchers *launchers, launcher *self, hms_launch_command command) {
    hms_launch_command_free(&self->command);
    self->command = command;
    self->has_arrived = false;
    self->next_try = INFINITY;
    int input[2] = {-1, -1}, output[2] = {-1, -1};
    int cause = pipe2(input, O_CLOEXEC) != 0 || pipe2(output, O_CLOEXEC) != 0
                    ? errno
                    : spawn(self, input[0], output[1]);
    close_pipe(&input[0]);
    close_pipe(&output[1]);
    self->input = input[1];
    self->output = output[0];
    if (cause) {
        self->pid = 0;
        close_pipe(&self->input);
        close_pipe(&self->output);
        hms_connection_log_tell(launchers->connection_log, "cannot run %s: %s",
                                self->command.arguments[0], strerror(cause));
        return;
    }
    fcntl(self->output, F_SETFL, O_NONBLOCK);
    hms_write_all(self->input, self->command.input, strlen(self->command.input));
}

static void start(hms_launchers *launchers, size_t index) {
    launcher *self = &launchers->list[index];
    self->is_delivering = false;
    run(launchers, self, hms_launch_command_make(launchers->options, index, launchers->ticket));
}

static void relay_last_words(const hms_launchers *launchers, launcher *self) {
    if (self->last_words && ++self->relayed_lines <= MOST_RELAYED_LINES)
        hms_connection_log_tell(
            launchers->connection_log, "%s: %s%s", self->command.name, self->last_words,
            self->relayed_lines == MOST_RELAYED_LINES ? " (no more is shown)" : "");
    free(self->last_words);
    self->last_words = NULL;
}

/* ssh cannot open our tunnel without trying the forwards of the user's configuration too. */
static bool is_about_users_forwards(const char *line) {
    static const char *const STARTS[] = {"bind [", "bind: ", "channel_setup_fwd_listener",
                                         "Could not request local forwarding",
                                         "Warning: remote port forwarding failed"};
    for (size_t i = 0; i < HMS_COUNT(STARTS); i++)
        if (strncmp(line, STARTS[i], strlen(STARTS[i])) == 0)
            return true;
    return false;
}

static void take_line(const hms_launchers *launchers, launcher *self) {
    static const char PREFIX[] = "hms: ";
    if (self->line.size && is_about_users_forwards(self->line.data))
        hms_buffer_clear(&self->line);
    if (!self->line.size)
        return;
    const char *line = self->line.data;
    relay_last_words(launchers, self);
    if (strstr(line, HMS_NODE_ARRIVAL)) {
        self->has_arrived = self->has_ever_arrived = true;
        self->failures = 0;
    } else {
        bool has_prefix = strncmp(line, PREFIX, strlen(PREFIX)) == 0;
        self->last_words = hms_copy_text(has_prefix ? line + strlen(PREFIX) : line);
    }
    hms_buffer_clear(&self->line);
}

static void read_output(const hms_launchers *launchers, launcher *self) {
    char bytes[1 << 16];
    ssize_t count = read(self->output, bytes, sizeof bytes);
    for (ssize_t k = 0; k < count; k++)
        if (bytes[k] == '\n' || bytes[k] == '\r')
            take_line(launchers, self);
        else if (self->line.size < LONGEST_LINE)
            hms_buffer_add(&self->line, &bytes[k], 1);
}

/* Returns whether it has ended. */
static bool reap(const hms_launchers *launchers, launcher *self, int *status) {
    bool has_ended = waitpid(self->pid, status, WNOHANG) != 0;
    read_output(launchers, self);
    if (has_ended) {
        take_line(launchers, self);
        close_pipe(&self->input);
        close_pipe(&self->output);
        self->pid = 0;
    }
    return has_ended;
}

/* A lost link heals, and a busy sshd drops logins; but a refused key stays refused, and asking
 * again could get the user locked out. */
static bool is_worth_another_try(const launcher *self, int status, const char *cause) {
    if (!WIFEXITED(status) || WEXITSTATUS(status) != SSH_FAILED || strstr(cause, "denied"))
        return false;
    bool was_dropped = strstr(cause, "Connection closed") || strstr(cause, "Connection reset");
    return self->has_ever_arrived || (was_dropped && self->failures < MOST_DROPPED_LOGINS);
}

static void take_end(const hms_launchers *launchers, launcher *self, int status) {
    char *cause = self->last_words    ? self->last_words
                  : WIFEXITED(status) ? hms_format("exit status %d", WEXITSTATUS(status))
                                      : hms_format("signal %d", WTERMSIG(status));
    self->last_words = NULL;
    bool tries_again = is_worth_another_try(self, status, cause);
    if (tries_again)
        self->next_try = hms_clock() + fmin(ldexp(FIRST_PAUSE, (int)self->failures), LONGEST_PAUSE);
    if (!self->failures++ || !tries_again)
        hms_connection_log_tell(launchers->connection_log, "%s %s: %s%s", self->command.name,
                                tries_again ? "will be tried again" : "is left out", cause,
                                strstr(cause, "forwarding failed")
                                    ? "; with --listen, nodes connect without a tunnel"
                                    : "");
    free(cause);
}

/* Goes on to the next command where one that has ended calls for it. */
static void follow_up(hms_launchers *launchers, size_t index, int status) {
    launcher *self = &launchers->list[index];
    hms_launch_command delivery;
    if (self->is_delivering && status == 0) {
        self->has_delivered = true;
        start(launchers, index);
    } else if (WIFEXITED(status) && WEXITSTATUS(status) == HMS_NOT_INSTALLED &&
               !self->is_delivering && !self->has_delivered &&
               hms_launch_command_make_delivery(launchers->options, index, &delivery)) {
        hms_connection_log_tell(launchers->connection_log, "%s has no hms, so it is sent this one",
                                self->command.name);
        free(self->last_words);
        self->last_words = NULL;
        self->is_delivering = true;
        run(launchers, self, delivery);
    } else {
        take_end(launchers, self, status);
    }
}

void hms_launchers_tick(hms_launchers *launchers) {
    for (size_t k = 0; k < launchers->count; k++) {
        launcher *self = &launchers->list[k];
        int status = 0;
        bool was_quiet = !self->last_words;
        if (!self->pid && hms_clock() >= self->next_try)
            start(launchers, k);
        else if (self->pid && reap(launchers, self, &status))
            follow_up(launchers, k, status);
        else if (!was_quiet && self->has_arrived)
            relay_last_words(launchers, self);
    }
}

bool hms_launchers_have_failed(const hms_launchers *launchers) {
    for (size_t k = 0; k < launchers->count; k++)
        if (launchers->list[k].pid || isfinite(launchers->list[k].next_try))
            return false;
    return true;
}

hms_launchers *hms_launchers_new(const Hms__Options *options, const hms_ticket *ticket,
                                 hms_connection_log *connection_log) {
    hms_launchers *launchers = hms_alloc(1, sizeof *launchers);
    size_t count = hms_launch_command_count(options);
    *launchers =
        (hms_launchers){options, ticket, connection_log, hms_alloc(count, sizeof(launcher)), count};
    for (size_t k = 0; k < count; k++)
        start(launchers, k);
    return launchers;
}

static void await_all(const hms_launchers *launchers, double seconds) {
    double deadline = hms_clock() + seconds;
    int status;
    for (size_t k = 0; k < launchers->count; k++)
        while (launchers->list[k].pid && !reap(launchers, &launchers->list[k], &status) &&
               hms_clock() < deadline)
            zclock_sleep(LOOK_MILLISECONDS);
}

static void signal_all(const hms_launchers *launchers, int signal_number) {
    for (size_t k = 0; k < launchers->count; k++)
        if (launchers->list[k].pid)
            kill(-launchers->list[k].pid, signal_number);
}

/* One that is still logging in has nothing to clear up, and may never get through. */
static void send_home(const hms_launchers *launchers, launcher *self) {
    int status = 0;
    if (!self->pid)
        return;
    if (reap(launchers, self, &status)) {
        if (!self->has_ever_arrived && status)
            take_end(launchers, self, status);
        return;
    }
    close_pipe(&self->input);
    if (!self->has_ever_arrived)
        hms_connection_log_tell(launchers->connection_log,
                                "%s had brought no node by the time that the run ended",
                                self->command.name);
    if (!self->has_arrived)
        kill(-self->pid, SIGTERM);
}

void hms_launchers_destroy(hms_launchers **launchers) {
    hms_launchers *self = *launchers;
    if (!self)
        return;
    for (size_t k = 0; k < self->count; k++)
        send_home(self, &self->list[k]);
    await_all(self, LEAVING_SECONDS);
    signal_all(self, SIGTERM);
    await_all(self, OBEYING_SECONDS);
    signal_all(self, SIGKILL);
    await_all(self, OBEYING_SECONDS);
    for (size_t k = 0; k < self->count; k++) {
        hms_launch_command_free(&self->list[k].command);
        hms_buffer_free(&self->list[k].line);
        free(self->list[k].last_words);
    }
    free(self->list);
    free(self);
    *launchers = NULL;
}
