#include "solvers/forward/files/shared_writes.h"

#include <string.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "solvers/forward/files/leftovers.h"
#include "solvers/forward/files/mentions.h"
#include "solvers/forward/files/paths.h"
#include "solvers/forward/files/selection.h"
#include "support/files.h"
#include "support/memory.h"

enum { CALLS_WATCHED = 5, MOST_FOLDERS = 200, MOST_SUSPECTS = 200 };

typedef struct {
    int descriptor;
    char *path;
    bool is_named; /* The programs have its whole path, and may work in it. */
} watched_folder;

typedef struct {
    char *path;
    size_t call; /* The last in which it was written, from 1. */
    off_t size;  /* After that call. */
} suspect;

struct hms_shared_writes {
    const hms_model_spec *spec;
    int events;
    hms_buffer programs;
    watched_folder *folders;
    size_t n_folders;
    suspect *suspects;
    size_t n_suspects, calls;
};

static void watch_folder(hms_shared_writes *self, const char *path, bool is_named) {
    if (!path || self->n_folders == MOST_FOLDERS)
        return;
    int descriptor = inotify_add_watch(self->events, path, IN_MODIFY | IN_MOVED_TO | IN_ONLYDIR);
    if (descriptor >= 0)
        HMS_PUSH(self->folders, self->n_folders,
                 (watched_folder){descriptor, hms_copy_text(path), is_named});
}

static void watch_named_paths(hms_shared_writes *self) {
    hms_inventory paths = {0};
    hms_mentions_paths(&self->programs, &paths);
    for (size_t i = 0; i < paths.count; i++) {
        watch_folder(self, paths.names[i], true);
    }
    for (size_t i = 0; i < paths.count; i++) {
        char *parent = hms_path_parent(paths.names[i]);
        watch_folder(self, parent, false);
        free(parent);
    }
    hms_inventory_free(&paths);
}

hms_shared_writes *hms_shared_writes_watch(const hms_model_spec *spec, const hms_snapshot *files) {
    int events = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    if (events < 0)
        return NULL;
    hms_shared_writes *self = hms_alloc(1, sizeof *self);
    *self = (hms_shared_writes){.spec = spec, .events = events};
    hms_selection_read_programs(spec, files, &self->programs);
    watch_named_paths(self);
    const char *const USUAL[] = {spec->folder, getenv("HOME"), getenv("TMPDIR"), "/tmp"};
    for (size_t i = 0; i < HMS_COUNT(USUAL); i++)
        watch_folder(self, USUAL[i], false);
    for (size_t i = 0; i < files->count; i++) {
        const hms_snapshot_file *file = &files->files[i];
        if (file->role == HMS_FILE_FOLDER ||
            (file->role == HMS_FILE_LINKED &&
             hms_mentions_name(&self->programs, strrchr(file->origin, '/') + 1)))
            watch_folder(self, file->origin, false);
    }
    return self;
}

/* Written in two calls running, and not merely added to, as a log is. */
static bool is_rewritten(hms_shared_writes *self, const char *path) {
    struct stat status = {0};
    if (stat(path, &status) == 0 && status.st_size &&
        (hms_is_log(path, &status) || hms_is_leftover(path, &status, NULL)))
        return false;
    for (suspect *known = self->suspects; known < self->suspects + self->n_suspects; known++) {
        if (strcmp(known->path, path) != 0)
            continue;
        bool is_again = known->call + 1 == self->calls && status.st_size <= known->size;
        if (known->call != self->calls)
            *known = (suspect){known->path, self->calls, status.st_size};
        return is_again;
    }
    if (self->n_suspects < MOST_SUSPECTS)
        HMS_PUSH(self->suspects, self->n_suspects,
                 (suspect){hms_copy_text(path), self->calls, status.st_size});
    return false;
}

/* Only a name or a folder that the programs have is put down to the model: the user writes files
 * too. */
static bool take_event(hms_shared_writes *self, const struct inotify_event *event) {
    size_t i = 0;
    while (i < self->n_folders && self->folders[i].descriptor != event->wd)
        i++;
    if (i == self->n_folders || !event->len ||
        !(self->folders[i].is_named || hms_mentions_name(&self->programs, event->name)))
        return false;
    char *path = hms_path_join(self->folders[i].path, event->name);
    bool is_shared = is_rewritten(self, path);
    if (is_shared)
        hms_model_warn(self->spec, "shared-files",
                       "The model rewrites %s in each run. That is outside the worker's own copy "
                       "of its files, so parallel workers may read each other's numbers, and the "
                       "answer may be wrong. Have it write to its current folder.",
                       path);
    free(path);
    return is_shared;
}

void hms_shared_writes_review(hms_shared_writes **watch) {
    hms_shared_writes *self = *watch;
    if (!self)
        return;
    self->calls++;
    _Alignas(struct inotify_event) char events[1 << 16];
    ssize_t size = read(self->events, events, sizeof events);
    bool found = false;
    for (ssize_t at = 0; at < size && !found;) {
        const struct inotify_event *event = (const struct inotify_event *)(events + at);
        found = take_event(self, event);
        at += (ssize_t)(sizeof *event + event->len);
    }
    if (found || self->calls == CALLS_WATCHED)
        hms_shared_writes_destroy(watch);
}

void hms_shared_writes_destroy(hms_shared_writes **watch) {
    hms_shared_writes *self = *watch;
    if (!self)
        return;
    close(self->events);
    for (size_t i = 0; i < self->n_folders; i++)
        free(self->folders[i].path);
    for (size_t i = 0; i < self->n_suspects; i++)
        free(self->suspects[i].path);
    free(self->folders);
    free(self->suspects);
    hms_buffer_free(&self->programs);
    free(self);
    *watch = NULL;
}
