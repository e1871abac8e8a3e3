#include "results/dashboard/companion.h"

#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/memory.h"
#include "support/program.h"

struct hms_companion {
    pid_t pid;
    int line; /* Its standard input and output. */
    char url[sizeof((hms_error *)0)->text];
};

static int spawn(hms_companion *companion, const char *run, uint16_t port, int far_end) {
    char port_text[8];
    snprintf(port_text, sizeof port_text, "%u", port);
    char *arguments[] = {"hms", HMS_COMPANION_COMMAND, (char *)run, "--port", port_text, NULL};
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, far_end, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, far_end, STDOUT_FILENO);
    /* In a group of its own, it is spared the Ctrl-C that is meant for the run. */
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    char *program = hms_own_program();
    int cause = posix_spawn(&companion->pid, program, &actions, &attributes, arguments, environ);
    free(program);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return cause;
}

/* It says either its URL or why it has none. */
static bool hear_url(hms_companion *companion, hms_error *error) {
    char *url = companion->url;
    for (size_t size = 0; size + 1 < sizeof companion->url; size++)
        if (read(companion->line, url + size, 1) != 1 || url[size] == '\n') {
            url[size] = '\0';
            break;
        }
    return strncmp(url, "http://", strlen("http://")) == 0 ||
           hms_fail(error, *url ? HMS_BAD_INPUT : HMS_FAILED, "%s",
                    *url ? url : "the dashboard ended as it started");
}

hms_companion *hms_companion_start(const char *run, uint16_t port, hms_error *error) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
        hms_fail(error, HMS_FAILED, "cannot start the dashboard: %s", strerror(errno));
        return NULL;
    }
    hms_companion *companion = hms_alloc(1, sizeof *companion);
    companion->line = ends[0];
    int cause = spawn(companion, run, port, ends[1]);
    close(ends[1]);
    if (cause)
        hms_fail(error, HMS_FAILED, "cannot start the dashboard: %s", strerror(cause));
    if (cause || !hear_url(companion, error))
        hms_companion_stop(&companion);
    return companion;
}

const char *hms_companion_url(const hms_companion *companion) {
    return companion->url;
}

void hms_companion_stop(hms_companion **companion) {
    hms_companion *self = *companion;
    if (!self)
        return;
    shutdown(self->line, SHUT_RDWR); /* Also if a model's child has inherited it. */
    close(self->line);
    while (self->pid > 0 && waitpid(self->pid, NULL, 0) < 0 && errno == EINTR)
        continue;
    free(self);
    *companion = NULL;
}
