#include "solvers/forward/files/selection.h"

#include <dirent.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "solvers/forward/files/leftovers.h"
#include "solvers/forward/files/mentions.h"
#include "solvers/forward/files/paths.h"
#include "solvers/forward/files/tree.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/names.h"

enum {
    /* An unlisted file is shared if it is large, and the copy would grow past this with it. */
    LARGE_BYTES = 4 << 20,
    UNSHARED_BYTES = 64 << 20,
    /* For all that the model neither lists nor names. */
    GUESSED_ENTRIES = 10000,
    GUESSED_BYTES = 1 << 30,
    LARGEST_PROGRAM = 16 << 20,
    LARGEST_NAMED_PROGRAM = 256 << 10,
    MOST_NAMED_FILES = 200,
    LEVELS_ABOVE = 3,
    MOST_LINKS_A_LEVEL = 2000,
};

static const char ROOM_ABOVE[] = "../../..";

typedef struct {
    int64_t entries, bytes;
} allowance;

typedef struct {
    const hms_model_spec *spec;
    const hms_model_files *files;
    hms_snapshot *chosen;
    json_t *indices; /* Of the chosen, by name. */
    hms_buffer programs;
    hms_tree_rules rules;
    struct stat workers_folder, own_folder;
    allowance left;
    uint64_t unshared_bytes;
    /* Of the tree being added. */
    const char *top;
    bool is_listed;
} selection;

/* What a sparse file's copy takes. */
static int64_t bytes_on_disk(const struct stat *status) {
    int64_t allocated = (int64_t)status->st_blocks * 512;
    return !S_ISREG(status->st_mode)     ? 0
           : allocated < status->st_size ? allocated
                                         : status->st_size;
}

static hms_snapshot_file *find(const selection *self, const char *name) {
    const json_t *index = json_object_get(self->indices, name);
    return index ? &self->chosen->files[json_integer_value(index)] : NULL;
}

static void choose(selection *self, hms_file_role role, const char *name, const char *origin,
                   const struct stat *status) {
    if (find(self, name))
        return;
    json_object_set_new_nocheck(self->indices, name, json_integer((json_int_t)self->chosen->count));
    bool is_file = status && S_ISREG(status->st_mode);
    hms_snapshot_file file = {.role = role,
                              .name = hms_copy_text(name),
                              .origin = hms_path_whole("/", origin),
                              .is_listed = self->is_listed,
                              .is_used_there = is_file && role == HMS_FILE_LINKED,
                              .size = is_file ? (uint64_t)status->st_size : 0,
                              .stamp = is_file ? hms_file_stamp(status) : 0,
                              .bytes = is_file ? (uint64_t)bytes_on_disk(status) : 0};
    HMS_PUSH(self->chosen->files, self->chosen->count, file);
}

static bool is_same(const struct stat *a, const struct stat *b) {
    return a->st_ino == b->st_ino && a->st_dev == b->st_dev;
}

/* The workers' own folders may lie inside the model's. */
static bool is_no_part(const char *path, const struct stat *status, const void *context) {
    const selection *self = context;
    if (is_same(status, &self->workers_folder) || is_same(status, &self->own_folder) ||
        hms_is_leftover(path, status, NULL))
        return true;
    char *name = hms_path_tidy(self->spec->folder, path);
    bool is_written = hms_inventory_has(&self->files->written, name);
    free(name);
    return is_written;
}

static hms_file_role role_of(selection *self, const char *path, const struct stat *status) {
    if (S_ISDIR(status->st_mode))
        return HMS_FILE_FOLDER;
    if (self->is_listed)
        return HMS_FILE_COPIED;
    if (status->st_size >= LARGE_BYTES &&
        self->unshared_bytes + (uint64_t)status->st_size > UNSHARED_BYTES)
        return access(path, W_OK) == 0 ? HMS_FILE_SHARED : HMS_FILE_LINKED;
    self->unshared_bytes += (uint64_t)status->st_size;
    return HMS_FILE_COPIED;
}

static bool add_entry(const char *path, const char *relative, const struct stat *status,
                      void *context) {
    selection *self = context;
    char *name = !*relative                    ? hms_copy_text(self->top)
                 : strcmp(self->top, ".") == 0 ? hms_copy_text(relative)
                                               : hms_path_join(self->top, relative);
    char *tidy = hms_path_tidy(self->spec->folder, name);
    if (!find(self, tidy))
        choose(self, role_of(self, path, status), tidy, path, status);
    free(tidy);
    free(name);
    return true;
}

static void add_tree(selection *self, const char *name, const char *origin) {
    self->top = name;
    hms_tree_walk(origin, &self->rules, add_entry, self);
}

/* A file from elsewhere, named by its whole path, is put beside the others. */
static void add_listed(selection *self, const char *listed) {
    const char *name = listed[0] == '/' ? strrchr(listed, '/') + 1 : listed;
    char *origin = hms_path_whole(self->spec->folder, listed);
    add_tree(self, name, origin);
    hms_snapshot_file *file = find(self, name);
    if (file && file->role == HMS_FILE_COPIED) {
        file->is_program = true;
        file->is_used_there =
            strstr(self->spec->value, origin) && !hms_path_ends_with(name, ".log");
    }
    free(origin);
}

static void add_source(selection *self, const char *name) {
    char *origin = hms_path_whole(self->spec->folder, name);
    struct stat status;
    if (stat(origin, &status) == 0 && S_ISREG(status.st_mode))
        choose(self, HMS_FILE_SOURCE, origin, origin, &status);
    free(origin);
}

static bool spend(const char *path, const char *relative, const struct stat *status,
                  void *context) {
    (void)path, (void)relative;
    allowance *left = context;
    left->bytes -= bytes_on_disk(status);
    return --left->entries >= 0 && left->bytes >= 0;
}

static bool holds_written(const selection *self, const char *name) {
    for (size_t i = 0; i < self->files->written.count; i++) {
        const char *written = self->files->written.names[i];
        if (strncmp(written, name, strlen(name)) == 0 && written[strlen(name)] == '/')
            return true;
    }
    return false;
}

static bool fits(selection *self, const char *origin) {
    allowance after = self->left;
    bool has_room = hms_tree_walk(origin, &self->rules, spend, &after);
    self->left = has_room ? after : self->left;
    return has_room;
}

static void place_unlisted(selection *self, const char *name, const char *origin,
                           const struct stat *status) {
    bool is_needed = holds_written(self, name), is_beside = hms_path_climb(name);
    bool must_stay = S_ISDIR(status->st_mode) ? !is_needed && hms_is_python_environment(origin)
                                              : !S_ISREG(status->st_mode);
    if (!must_stay && is_no_part(origin, status, self))
        return;
    bool is_copied = !must_stay && (is_needed || fits(self, origin));
    bool is_linked = !is_copied && (must_stay || access(origin, W_OK) != 0 ||
                                    (is_beside && self->files->mirrors_folder));
    if (is_copied || (!is_linked && !is_beside && hms_mentions_name(&self->programs, name)))
        add_tree(self, name, origin);
    else
        choose(self, is_linked ? HMS_FILE_LINKED : HMS_FILE_LEFT_OUT, name, origin, status);
}

static void add_unlisted(selection *self, const char *name) {
    char *origin = hms_path_whole(self->spec->folder, name);
    struct stat status;
    if (stat(origin, &status) == 0)
        place_unlisted(self, name, origin, &status);
    free(origin);
}

static int is_no_dot(const struct dirent *entry) {
    return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
}

static hms_inventory list_folder(const char *folder) {
    struct dirent **entries = NULL;
    hms_inventory list = {0};
    int count = scandir(folder, &entries, is_no_dot, alphasort);
    for (int i = 0; i < count; i++) {
        HMS_PUSH(list.names, list.count, hms_copy_text(entries[i]->d_name));
        free(entries[i]);
    }
    free(entries);
    return list;
}

/* A script or a configuration file that the programs name may name more. */
static void read_named_programs(selection *self, const hms_inventory *list) {
    hms_buffer more = {0};
    hms_buffer_add_text(&more, "\n");
    for (size_t i = 0; i < list->count && list->count <= GUESSED_ENTRIES; i++) {
        if (!hms_mentions_name(&self->programs, list->names[i]))
            continue;
        char *path = hms_path_join(self->spec->folder, list->names[i]);
        struct stat status;
        if (stat(path, &status) == 0 && S_ISREG(status.st_mode) &&
            status.st_size <= LARGEST_NAMED_PROGRAM && !hms_is_log(path, &status)) {
            add_unlisted(self, list->names[i]);
            hms_snapshot_file *file = find(self, list->names[i]);
            if (file && !file->is_program) {
                file->is_program = true;
                hms_mentions_add_file(&more, path, LARGEST_NAMED_PROGRAM);
            }
        }
        free(path);
    }
    hms_buffer_add(&self->programs, more.data, more.size);
    hms_buffer_free(&more);
}

/* Files come before folders, since the allowance is best spent on them. */
static void add_rest(selection *self) {
    const char *folder = self->spec->folder;
    hms_inventory list = list_folder(folder), siblings = {0};
    read_named_programs(self, &list);
    for (int wants_folders = 0; wants_folders < 2; wants_folders++)
        for (size_t i = 0; i < list.count; i++) {
            char *inside = hms_format("%s/.", list.names[i]);
            const hms_snapshot_file *known = find(self, list.names[i]);
            if (hms_path_exists(folder, inside) == wants_folders && !(known && known->is_listed))
                add_unlisted(self, list.names[i]);
            free(inside);
        }
    hms_mentions_siblings(&self->programs, folder, &siblings);
    for (size_t i = 0; i < siblings.count; i++)
        if (hms_path_climb(siblings.names[i]) && !find(self, siblings.names[i]))
            add_unlisted(self, siblings.names[i]);
    hms_inventory_free(&siblings);
    hms_inventory_free(&list);
}

/* `up` is like "../", and `below` the entry there that leads to the model's folder. */
static void link_level(selection *self, const char *up, const char *above, const char *below) {
    hms_inventory list = list_folder(above);
    for (size_t i = 0; i < list.count; i++) {
        if (strcmp(list.names[i], below) == 0 ||
            (list.count > MOST_LINKS_A_LEVEL && !hms_mentions_name(&self->programs, list.names[i])))
            continue;
        char *name = hms_format("%s%s", up, list.names[i]);
        char *origin = hms_path_join(above, list.names[i]);
        choose(self, HMS_FILE_LINKED, name, origin, NULL);
        free(name);
        free(origin);
    }
    hms_inventory_free(&list);
}

static void link_above(selection *self) {
    hms_buffer up = {0};
    char *below = hms_copy_text(self->spec->folder);
    for (int level = 0; level < LEVELS_ABOVE && strlen(below) > 1; level++) {
        char *above = hms_path_parent(below);
        hms_buffer_add_text(&up, "../");
        link_level(self, up.data, above, strrchr(below, '/') + 1);
        free(below);
        below = above;
    }
    free(below);
    hms_buffer_free(&up);
}

void hms_selection_tell_left_out(const hms_model_spec *spec, const hms_snapshot *snapshot) {
    const char **names = NULL;
    size_t count = 0;
    for (size_t i = 0; i < snapshot->count; i++)
        if (snapshot->files[i].role == HMS_FILE_LEFT_OUT)
            HMS_PUSH(names, count, snapshot->files[i].name);
    char *list = count ? hms_names_list(names, count) : NULL;
    if (list)
        fprintf(stderr,
                "hms: the model runs in a copy of %s without %s: that is too much to copy on a "
                "guess. List what it needs under model.files\n",
                spec->folder, list);
    free(list);
    free(names);
}

void hms_selection_read_programs(const hms_model_spec *spec, const hms_snapshot *snapshot,
                                 hms_buffer *text) {
    hms_buffer_clear(text);
    hms_buffer_format(text, "%s\n", spec->value);
    for (size_t i = 0; i < snapshot->count && text->size < (size_t)2 * LARGEST_PROGRAM; i++)
        if (snapshot->files[i].is_program)
            hms_mentions_add_file(text, snapshot->files[i].origin, LARGEST_PROGRAM);
}

hms_snapshot *hms_select_files(const hms_model_spec *spec, const hms_model_files *files) {
    selection self = {.spec = spec,
                      .files = files,
                      .chosen = hms_alloc(1, sizeof *self.chosen),
                      .indices = json_object(),
                      .rules = {.leaves_out = is_no_part, .context = &self},
                      .left = {GUESSED_ENTRIES, GUESSED_BYTES},
                      .is_listed = true};
    char *workers_folder = hms_path_parent(spec->work_folder ? spec->work_folder : "");
    stat(workers_folder, &self.workers_folder);
    stat(spec->work_folder ? spec->work_folder : "", &self.own_folder);
    free(workers_folder);
    for (size_t i = 0; i < files->listed.count; i++)
        add_listed(&self, files->listed.names[i]);
    for (size_t i = 0; i < files->sources.count; i++)
        add_source(&self, files->sources.names[i]);
    self.is_listed = false;
    hms_selection_read_programs(spec, self.chosen, &self.programs);
    if (files->takes_rest)
        add_rest(&self);
    if (hms_mentions_name(&self.programs, ".."))
        choose(&self, HMS_FILE_ROOM, ROOM_ABOVE, "/", NULL);
    if (files->takes_rest && files->mirrors_folder && hms_mentions_parent(&self.programs))
        link_above(&self);
    self.chosen->passes_logs_on = files->takes_rest && files->mirrors_folder;
    json_decref(self.indices);
    hms_buffer_free(&self.programs);
    return self.chosen;
}

void hms_selection_named_files(const hms_model_spec *spec, const hms_model_files *files,
                               hms_inventory *names) {
    hms_snapshot *chosen = files->takes_rest ? hms_select_files(spec, files) : NULL;
    hms_buffer programs = {0};
    if (chosen)
        hms_selection_read_programs(spec, chosen, &programs);
    for (size_t i = 0; chosen && i < chosen->count && names->count < MOST_NAMED_FILES; i++) {
        const hms_snapshot_file *file = &chosen->files[i];
        if (file->role == HMS_FILE_COPIED && !file->is_listed &&
            !hms_path_ends_with(file->name, ".log") &&
            hms_mentions_name(&programs, strrchr(file->origin, '/') + 1))
            hms_inventory_add(names, spec->folder, file->name);
    }
    hms_buffer_free(&programs);
    hms_snapshot_destroy(&chosen);
}
