#include "solvers/forward/files/workspace.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "solvers/forward/files/paths.h"
#include "solvers/forward/files/selection.h"
#include "solvers/forward/files/shared_writes.h"
#include "solvers/forward/files/tree.h"
#include "solvers/forward/files/writings.h"
#include "support/clock.h"
#include "support/files.h"
#include "support/memory.h"

/* After successful calls the copy is looked over only so often that this costs a fiftieth. */
static const double CHECK_SPACING = 50;

typedef struct {
    uint64_t stamp; /* As it was made; 0 if it is not checked. */
    bool is_models; /* The model itself changes or deletes it. */
    bool is_shared;
} copied_file;

struct hms_workspace {
    const hms_model_spec *spec;
    const hms_inventory *written;
    const hms_snapshot *snapshot;
    hms_snapshot *own_selection; /* Where the spec has no snapshot. */
    copied_file *copies;         /* One for each of the snapshot's files. */
    size_t *exposed, n_exposed;  /* Those that others can change: shared, or used in place. */
    char *root;                  /* All that we made. NULL while there is no copy. */
    char *folder;                /* Deep enough inside it for names that begin with "../". */
    bool is_spoilt, is_unused;
    bool is_repeating;
    bool needs_no_lost_files; /* A failure was repeated with them, in vain. */
    double next_check;
    hms_shared_writes *watch;
    hms_writings *writings; /* Or NULL. */
};

hms_workspace *hms_workspace_new(const hms_model_spec *spec, hms_file_lister *list_files,
                                 const hms_inventory *written, hms_error *error) {
    static const hms_inventory NONE;
    hms_model_files files = {0};
    bool known = spec->snapshot || list_files(spec, &files, error);
    hms_snapshot *selection = known && !spec->snapshot ? hms_select_files(spec, &files) : NULL;
    hms_model_files_free(&files);
    if (selection)
        hms_selection_tell_left_out(spec, selection);
    if (!known)
        return NULL;
    hms_workspace *self = hms_alloc(1, sizeof *self);
    *self = (hms_workspace){.spec = spec,
                            .written = written ? written : &NONE,
                            .snapshot = selection ? selection : spec->snapshot,
                            .own_selection = selection,
                            .is_spoilt = true};
    self->copies = hms_alloc(self->snapshot->count, sizeof *self->copies);
    if (self->snapshot->passes_logs_on)
        self->writings = hms_writings_new(spec, self->snapshot);
    if (spec->worker == 0 && spec->warn)
        self->watch = hms_shared_writes_watch(spec, self->snapshot);
    return self;
}

static void discard(hms_workspace *self) {
    if (self->writings)
        hms_writings_end(self->writings, false);
    if (self->root && !hms_tree_remove_forcibly(self->root))
        fprintf(stderr, "hms: warning: cannot remove the work folder %s\n", self->root);
    free(self->root);
    free(self->folder);
    self->root = self->folder = NULL;
}

void hms_workspace_destroy(hms_workspace **workspace) {
    hms_workspace *self = *workspace;
    if (!self)
        return;
    if (self->writings)
        hms_writings_end(self->writings, true);
    hms_writings_destroy(&self->writings);
    if (self->own_selection)
        discard(self);
    hms_shared_writes_destroy(&self->watch);
    hms_snapshot_destroy(&self->own_selection);
    free(self->root);
    free(self->folder);
    free(self->copies);
    free(self->exposed);
    free(self);
    *workspace = NULL;
}

/* Where the usual folder holds something that cannot be removed, one beside it is taken. */
static bool make_root(hms_workspace *self, hms_error *error) {
    const char *usual = self->spec->work_folder, *temporary = getenv("TMPDIR");
    bool is_free = usual && hms_tree_remove_forcibly(usual);
    char *path = is_free ? hms_copy_text(usual)
                 : usual
                     ? hms_format("%s-XXXXXX", usual)
                     : hms_format("%s/hms-XXXXXX", temporary && *temporary ? temporary : "/tmp");
    if (is_free ? hms_folder_make(path, error) : mkdtemp(path) != NULL)
        self->root = realpath(path, NULL);
    if (!self->root)
        hms_fail(error, HMS_FAILED, "cannot make the work folder %s: %s", path, strerror(errno));
    free(path);
    return self->root != NULL;
}

static size_t highest_climb(const hms_workspace *self, bool with_all) {
    size_t highest = 0, n_files = self->snapshot->count;
    for (size_t i = 0; i < n_files + self->written->count; i++) {
        hms_file_role role = i < n_files ? self->snapshot->files[i].role : HMS_FILE_COPIED;
        if (!with_all && role != HMS_FILE_COPIED && role != HMS_FILE_SHARED)
            continue;
        size_t climb = hms_path_climb(i < n_files ? self->snapshot->files[i].name
                                                  : self->written->names[i - n_files]);
        highest = climb > highest ? climb : highest;
    }
    return highest;
}

static void tell_copy(const hms_workspace *self) {
    free(*self->spec->copy);
    char *top = *self->spec->copy = hms_copy_text(self->folder);
    for (size_t climb = highest_climb(self, false); climb--;)
        *strrchr(top, '/') = '\0';
}

/* The last parts of the model folder's path are repeated below the root. */
static bool make_folder(hms_workspace *self, hms_error *error) {
    const char *original = self->spec->folder, *tail = original + strlen(original);
    hms_buffer folder = {0};
    hms_buffer_add_text(&folder, self->root);
    for (size_t climb = highest_climb(self, true); climb--;) {
        if (tail == original)
            hms_buffer_add_text(&folder, "/up");
        while (tail > original && *--tail != '/')
            continue;
    }
    hms_buffer_add_text(&folder, tail);
    self->folder = folder.data;
    if (self->spec->copy)
        tell_copy(self);
    return hms_folder_make(self->folder, error);
}

static bool make_parent(const char *path, hms_error *error) {
    char *parent = hms_path_parent(path);
    bool made = hms_folder_make(parent, error);
    free(parent);
    return made;
}

/* An unlisted file that cannot be read is left for the model to miss. */
static bool bring_file(hms_workspace *self, size_t index, const char *to, hms_error *error) {
    const hms_snapshot_file *file = &self->snapshot->files[index];
    copied_file *copy = &self->copies[index];
    char *from = hms_snapshot_intact_path(self->snapshot, file, error);
    copy->is_shared = from && file->role == HMS_FILE_SHARED && strcmp(from, file->origin) != 0 &&
                      link(from, to) == 0;
    bool brought = from && (copy->is_shared || hms_file_copy(from, to, error) ||
                            (!file->is_listed && (errno == ENOENT || errno == EACCES)));
    struct stat status;
    copy->stamp = stat(to, &status) == 0 ? hms_file_stamp(&status) : 0;
    if (copy->stamp && self->writings)
        hms_writings_note_copied(self->writings, file->name, &status);
    free(from);
    return brought;
}

static bool bring(hms_workspace *self, size_t index, hms_error *error) {
    const hms_snapshot_file *file = &self->snapshot->files[index];
    char *to = hms_path_join(self->folder, file->name);
    bool brought = true;
    if (file->role == HMS_FILE_FOLDER)
        brought = mkdir(to, 0777) == 0 || hms_folder_make(to, error);
    else if (file->role == HMS_FILE_LINKED)
        brought = symlink(file->origin, to) == 0 || !file->is_used_there ||
                  hms_fail(error, HMS_FAILED, "cannot make the link %s: %s", to, strerror(errno));
    else if (file->role == HMS_FILE_COPIED || file->role == HMS_FILE_SHARED)
        brought =
            (!file->is_program || make_parent(to, error)) && bring_file(self, index, to, error);
    if (self->copies[index].is_shared || file->is_used_there)
        HMS_PUSH(self->exposed, self->n_exposed, index);
    free(to);
    return brought;
}

/* Links come last, so that nothing is ever made through one. */
static bool fill(hms_workspace *self, hms_error *error) {
    const atomic_bool *cancel = self->spec->cancel;
    bool filled = true;
    self->n_exposed = 0;
    for (size_t i = 0; filled && i < self->written->count; i++) {
        char *path = hms_path_join(self->folder, self->written->names[i]);
        filled = make_parent(path, error);
        free(path);
    }
    for (int wants_links = 0; wants_links < 2; wants_links++)
        for (size_t i = 0; filled && i < self->snapshot->count; i++)
            if (cancel && *cancel)
                filled = hms_fail(error, HMS_FAILED, "the evaluation was cancelled");
            else if ((self->snapshot->files[i].role == HMS_FILE_LINKED) == wants_links)
                filled = bring(self, i, error);
    return filled;
}

static bool has_kept_originals(const hms_workspace *self, hms_error *why) {
    for (size_t i = 0; i < self->n_exposed; i++) {
        const hms_snapshot_file *file = &self->snapshot->files[self->exposed[i]];
        if (file->is_used_there && hms_path_stamp(file->origin) != file->stamp)
            return hms_fail(why, HMS_FAILED,
                            "the model's file %s has changed since the run began, and the model "
                            "uses it where it is. Put it back as it was and resume",
                            file->origin);
    }
    return true;
}

const char *hms_workspace_enter(hms_workspace *workspace, hms_error *error) {
    if (!has_kept_originals(workspace, error))
        return NULL;
    if (!workspace->is_spoilt)
        return workspace->folder;
    discard(workspace);
    workspace->is_unused = true;
    workspace->is_spoilt =
        !make_root(workspace, error) || !make_folder(workspace, error) || !fill(workspace, error);
    if (workspace->is_spoilt)
        discard(workspace);
    else if (workspace->writings)
        hms_writings_begin(workspace->writings, workspace->folder);
    return workspace->folder;
}

bool hms_workspace_is_spoilt(const hms_workspace *workspace) {
    return workspace->is_spoilt;
}

void hms_workspace_spoil(hms_workspace *workspace) {
    workspace->is_spoilt = true;
}

static bool delete_file(const char *folder, const char *name) {
    char *path = hms_path_join(folder, name);
    bool deleted = unlink(path) == 0 || (errno != ENOENT && hms_tree_remove_forcibly(path));
    free(path);
    return deleted;
}

bool hms_workspace_clear(hms_workspace *workspace, hms_error *error) {
    const char *folder = workspace->folder;
    for (size_t i = 0; i < workspace->written->count; i++) {
        const char *name = workspace->written->names[i];
        if (delete_file(folder, name))
            continue;
        /* An output is also read under a name that differs in case. */
        char *found = hms_path_match_case(folder, name);
        bool is_gone = delete_file(folder, found) || !hms_path_exists(folder, found);
        free(found);
        if (!is_gone)
            return hms_fail(error, HMS_FAILED, "cannot delete the old %s in %s", name, folder);
    }
    return true;
}

/* Any worker's model may have done it, so every call that overlapped is in doubt. The next copy has
 * a file of its own, as the snapshot's is no longer intact. */
static bool has_kept_shared_files(const hms_workspace *self) {
    for (size_t i = 0; i < self->n_exposed; i++) {
        const hms_snapshot_file *file = &self->snapshot->files[self->exposed[i]];
        if (!self->copies[self->exposed[i]].is_shared)
            continue;
        char *kept = hms_snapshot_kept_path(self->snapshot, file);
        uint64_t stamp = hms_path_stamp(kept);
        free(kept);
        if (stamp && stamp != file->kept_stamp)
            hms_model_warn(self->spec, "shared-files",
                           "The model wrote %s, a large file that the workers shared. Each now has "
                           "its own, and the calls in doubt were made again; the original is "
                           "untouched. List it under model.outputs or model.files to save those.",
                           file->name);
        if (stamp != file->kept_stamp)
            return false;
    }
    return true;
}

typedef struct {
    bool changed, lost; /* Files that the model is not known to touch. Lost is gone or empty. */
    bool own_lost;      /* And those that it is. */
} damage;

/* What a model does to a new copy in a successful call is its own business. */
static damage look_over(hms_workspace *self, bool learns) {
    damage found = {0};
    double started = hms_clock();
    for (size_t i = 0; i < self->snapshot->count; i++) {
        copied_file *copy = &self->copies[i];
        if (!copy->stamp)
            continue;
        char *path = hms_path_join(self->folder, self->snapshot->files[i].name);
        struct stat status = {0};
        bool differs = stat(path, &status) != 0 || hms_file_stamp(&status) != copy->stamp;
        free(path);
        copy->is_models |=
            differs &&
            (learns || hms_writings_is_log(self->writings, self->snapshot->files[i].name));
        found.changed |= differs && !copy->is_models;
        *(copy->is_models ? &found.own_lost : &found.lost) |= differs && !status.st_size;
    }
    self->next_check = started + CHECK_SPACING * (hms_clock() - started);
    return found;
}

static bool is_damaged(hms_workspace *self, bool succeeded) {
    if (succeeded && !self->is_unused && hms_clock() < self->next_check)
        return false;
    if (access(self->folder, W_OK | X_OK) != 0) {
        self->is_spoilt = true;
        return !self->is_unused;
    }
    damage found = look_over(self, succeeded && self->is_unused);
    bool may_miss_own =
        !succeeded && found.own_lost && !self->is_unused && !self->needs_no_lost_files;
    self->is_spoilt |= found.changed || may_miss_own;
    return self->is_unused ? found.lost : found.changed || may_miss_own;
}

bool hms_workspace_review(hms_workspace *workspace, hms_call_status *status, hms_error *why) {
    hms_workspace *self = workspace;
    if (!self->folder || (self->spec->cancel && *self->spec->cancel))
        return false;
    hms_shared_writes_review(&self->watch);
    if (!has_kept_originals(self, why)) {
        *status = HMS_CALL_UNAVAILABLE;
        return false;
    }
    if (!has_kept_shared_files(self))
        return self->is_spoilt = true;
    if (self->writings)
        hms_writings_review(self->writings);
    bool succeeded = *status == HMS_CALL_OK;
    self->needs_no_lost_files |= self->is_repeating && !succeeded;
    self->is_repeating = is_damaged(self, succeeded) && !self->is_repeating;
    self->is_unused = false;
    /* A model that was cut off may have left locks and half-written files. */
    self->is_spoilt |= *status == HMS_CALL_CRASH || *status == HMS_CALL_TIMEOUT;
    return self->is_repeating;
}
