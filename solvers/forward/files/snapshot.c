#include "solvers/forward/files/snapshot.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "solvers/forward/files/paths.h"
#include "solvers/forward/files/tree.h"
#include "support/files.h"
#include "support/memory.h"

enum { NOTICEABLE_FILES = 2000, NOTICEABLE_MB = 200 };
enum { LISTED = 1, PROGRAM = 2, USED_THERE = 4 };

uint64_t hms_file_stamp(const struct stat *status) {
    const uint64_t parts[] = {(uint64_t)status->st_size, (uint64_t)status->st_mtim.tv_sec,
                              (uint64_t)status->st_mtim.tv_nsec, status->st_mode};
    uint64_t stamp = 0;
    for (size_t i = 0; i < HMS_COUNT(parts); i++)
        stamp = (stamp + parts[i]) * 0x9E3779B97F4A7C15;
    return stamp | 1;
}

uint64_t hms_path_stamp(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 ? hms_file_stamp(&status) : 0;
}

char *hms_snapshot_kept_path(const hms_snapshot *snapshot, const hms_snapshot_file *file) {
    return hms_format("%s/%zu", snapshot->folder, (size_t)(file - snapshot->files));
}

static bool has_content(const hms_snapshot_file *file) {
    return file->role == HMS_FILE_COPIED || file->role == HMS_FILE_SHARED ||
           file->role == HMS_FILE_SOURCE;
}

/* Returns whether there is anything to keep. */
static bool announce(const hms_snapshot *snapshot) {
    uint64_t files = 0, bytes = 0;
    for (size_t i = 0; i < snapshot->count; i++) {
        files += has_content(&snapshot->files[i]);
        bytes += has_content(&snapshot->files[i]) ? snapshot->files[i].bytes : 0;
    }
    if (files >= NOTICEABLE_FILES || bytes >> 20 >= NOTICEABLE_MB)
        fprintf(stderr,
                "hms: copying the model's %" PRIu64 " files (%" PRIu64 " MB) for the workers\n",
                files, bytes >> 20);
    return files > 0;
}

/* An unlisted file that has gone meanwhile, or cannot be read, is left for the model to miss. */
static bool keep_file(const hms_snapshot *snapshot, hms_snapshot_file *file, hms_error *error) {
    char *kept = hms_snapshot_kept_path(snapshot, file);
    bool copied = hms_file_copy(file->origin, kept, error);
    bool is_optional = !copied && !file->is_listed && (errno == ENOENT || errno == EACCES);
    file->kept_stamp = hms_path_stamp(kept);
    if (is_optional)
        file->role = HMS_FILE_LEFT_OUT;
    else if (!copied && file->role == HMS_FILE_SHARED)
        hms_fail(error, HMS_FAILED, "%s. If the model only reads it, make it read-only",
                 error->text);
    free(kept);
    return copied || is_optional;
}

bool hms_snapshot_keep(hms_snapshot *snapshot, const char *folder, const atomic_bool *cancel,
                       hms_error *error) {
    if (!announce(snapshot))
        return true;
    snapshot->folder = hms_copy_text(folder);
    hms_tree_remove(folder);
    bool kept = hms_folder_make(folder, error);
    for (size_t i = 0; kept && i < snapshot->count && !(cancel && *cancel); i++)
        kept = !has_content(&snapshot->files[i]) || keep_file(snapshot, &snapshot->files[i], error);
    return kept;
}

void hms_snapshot_destroy(hms_snapshot **snapshot) {
    hms_snapshot *self = *snapshot;
    if (!self)
        return;
    for (size_t i = 0; i < self->count; i++) {
        free(self->files[i].name);
        free(self->files[i].origin);
    }
    free(self->files);
    free(self->folder);
    free(self);
    *snapshot = NULL;
}

/* A name may hold any character, so its length goes first. */
static void put_name(hms_buffer *index, const char *name) {
    hms_buffer_format(index, " %zu:%s", strlen(name), name);
}

static char *take_name(char **at) {
    size_t length = strtoull(*at, at, 10);
    char *name = hms_format("%.*s", (int)length, *at + 1);
    *at += 1 + strlen(name);
    return name;
}

char *hms_snapshot_index(const hms_snapshot *snapshot) {
    hms_buffer index = {0};
    hms_buffer_format(&index, "%d", snapshot->passes_logs_on);
    put_name(&index, snapshot->folder ? snapshot->folder : "");
    for (size_t i = 0; i < snapshot->count; i++) {
        const hms_snapshot_file *file = &snapshot->files[i];
        hms_buffer_format(&index, "%c %d %" PRIx64 " %" PRIx64 " %" PRIx64, file->role,
                          file->is_listed * LISTED + file->is_program * PROGRAM +
                              file->is_used_there * USED_THERE,
                          file->stamp, file->kept_stamp, file->size);
        put_name(&index, file->name);
        put_name(&index, file->origin);
    }
    return index.data;
}

hms_snapshot *hms_snapshot_from_index(const char *index) {
    hms_snapshot *snapshot = hms_alloc(1, sizeof *snapshot);
    char *at = (char *)index;
    snapshot->passes_logs_on = strtoul(at, &at, 10);
    snapshot->folder = take_name(&at);
    while (*at) {
        hms_snapshot_file file = {.role = (hms_file_role)*at++};
        unsigned long flags = strtoul(at, &at, 10);
        file.is_listed = flags & LISTED;
        file.is_program = flags & PROGRAM;
        file.is_used_there = flags & USED_THERE;
        file.stamp = strtoull(at, &at, 16);
        file.kept_stamp = strtoull(at, &at, 16);
        file.size = strtoull(at, &at, 16);
        file.name = take_name(&at);
        file.origin = take_name(&at);
        HMS_PUSH(snapshot->files, snapshot->count, file);
    }
    return snapshot;
}

static bool is_as_it_was(const hms_snapshot *snapshot, const hms_snapshot_file *file) {
    struct stat status;
    bool may_be_log = snapshot->passes_logs_on && !file->is_listed;
    return stat(file->origin, &status) == 0 &&
           (hms_file_stamp(&status) == file->stamp ||
            (may_be_log && (uint64_t)status.st_size > file->size));
}

char *hms_snapshot_intact_path(const hms_snapshot *snapshot, const hms_snapshot_file *file,
                               hms_error *error) {
    if (!snapshot->folder)
        return hms_copy_text(file->origin);
    char *kept = hms_snapshot_kept_path(snapshot, file);
    if (file->kept_stamp && hms_path_stamp(kept) == file->kept_stamp)
        return kept;
    free(kept);
    if (is_as_it_was(snapshot, file))
        return hms_copy_text(file->origin);
    hms_fail(error, HMS_FAILED,
             "the model's file %s has changed or gone since the run began, and the run's own copy "
             "of it is damaged. Put it back as it was and resume",
             file->origin);
    return NULL;
}

char *hms_model_file_path(const hms_model_spec *spec, const char *name, hms_error *error) {
    const hms_snapshot *snapshot = spec->snapshot;
    char *path = hms_path_whole(spec->folder, name);
    for (size_t i = 0; snapshot && i < snapshot->count; i++)
        if (snapshot->files[i].kept_stamp && strcmp(snapshot->files[i].origin, path) == 0) {
            free(path);
            return hms_snapshot_intact_path(snapshot, &snapshot->files[i], error);
        }
    free(path);
    return hms_path_join(spec->folder, name);
}
