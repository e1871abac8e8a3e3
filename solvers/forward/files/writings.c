#include "solvers/forward/files/writings.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "solvers/forward/files/leftovers.h"
#include "solvers/forward/files/mentions.h"
#include "solvers/forward/files/paths.h"
#include "solvers/forward/files/selection.h"
#include "solvers/forward/files/tree.h"
#include "support/clock.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/names.h"
#include "support/random.h"

enum { CALLS_ALWAYS_SEARCHED = 3, END_BYTES = 256, BLOCK_BYTES = 1 << 20, MOST_NEW_FILES = 1000 };
static const double SEARCH_SPACING = 50;

/* A file that was written once may be either. */
typedef enum { UNTOUCHED, UNDECIDED, LOG, OTHER } file_kind;

typedef struct {
    char *name;
    file_kind kind;
    uint64_t stamp;
    off_t size;    /* When it was last seen. */
    uint64_t ends; /* A hash of its first and last bytes then; 0 if it ended within a line. */
    off_t passed;  /* How much the problem's folder has. */
} known_file;

struct hms_writings {
    const hms_model_spec *spec;
    const hms_snapshot *snapshot;
    const char *folder; /* NULL between copies. */
    known_file *files;
    size_t n_files, *logs, n_logs, n_new, calls;
    json_t *indices;     /* Of the files, by name. */
    hms_buffer programs; /* Read when first needed. */
    double next_search;
};

hms_writings *hms_writings_new(const hms_model_spec *spec, const hms_snapshot *snapshot) {
    hms_writings *self = hms_alloc(1, sizeof *self);
    *self = (hms_writings){.spec = spec, .snapshot = snapshot, .indices = json_object()};
    return self;
}

static void forget_files(hms_writings *self) {
    while (self->n_files)
        free(self->files[--self->n_files].name);
    json_object_clear(self->indices);
    self->n_logs = self->n_new = self->calls = 0;
    self->folder = NULL;
}

void hms_writings_destroy(hms_writings **writings) {
    hms_writings *self = *writings;
    if (!self)
        return;
    forget_files(self);
    json_decref(self->indices);
    hms_buffer_free(&self->programs);
    free(self->files);
    free(self->logs);
    free(self);
    *writings = NULL;
}

static known_file *find(const hms_writings *self, const char *name) {
    const json_t *index = json_object_get(self->indices, name);
    return index ? &self->files[json_integer_value(index)] : NULL;
}

static known_file *add(hms_writings *self, const char *name) {
    json_object_set_new_nocheck(self->indices, name, json_integer((json_int_t)self->n_files));
    HMS_PUSH(self->files, self->n_files, (known_file){.name = hms_copy_text(name)});
    return &self->files[self->n_files - 1];
}

void hms_writings_note_copied(hms_writings *writings, const char *name, const struct stat *status) {
    known_file *file = add(writings, name);
    file->stamp = hms_file_stamp(status);
    file->size = file->passed = status->st_size;
}

void hms_writings_begin(hms_writings *writings, const char *folder) {
    writings->folder = folder;
}

/* A scratch file that goes from 0.5 to 0.55 has not been added to, so whole lines are asked for. */
static uint64_t hash_ends(const char *path, off_t size, bool needs_line_end) {
    char bytes[2 * END_BYTES];
    size_t each = size < END_BYTES ? (size_t)size : END_BYTES;
    int descriptor = path && each ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (descriptor < 0)
        return 0;
    bool read = pread(descriptor, bytes, each, 0) == (ssize_t)each &&
                pread(descriptor, bytes + each, each, size - (off_t)each) == (ssize_t)each;
    close(descriptor);
    bool ends_well = read && (!needs_line_end || bytes[2 * each - 1] == '\n');
    return ends_well ? hms_hash(bytes, 2 * each, 0) | 1 : 0;
}

/* Of a file that was written only once, as by `hms eval`, there is just the name to go by. */
static bool has_name_of_log(const char *name) {
    static const char *const ENDINGS[] = {".log",  "log.txt",   "log.csv",
                                          "calls", "calls.txt", "calls.csv"};
    for (size_t i = 0; i < HMS_COUNT(ENDINGS); i++)
        if (hms_path_ends_with(name, ENDINGS[i]))
            return true;
    return false;
}

static bool is_said_to_be_log(hms_writings *self, const char *path) {
    if (!self->programs.data)
        hms_selection_read_programs(self->spec, self->snapshot, &self->programs);
    return hms_mentions_appending(&self->programs, strrchr(path, '/') + 1);
}

/* The model's own listed files are never a log. */
static uint64_t ends_of_original(const hms_writings *self, const known_file *file, bool is_said) {
    const hms_snapshot_file *original = self->snapshot->files;
    while (strcmp(original->name, file->name) != 0)
        original++;
    hms_error ignored;
    char *path =
        original->is_listed ? NULL : hms_snapshot_intact_path(self->snapshot, original, &ignored);
    uint64_t ends = hash_ends(path, file->size, !is_said);
    free(path);
    return ends;
}

static file_kind judge(hms_writings *self, known_file *file, const char *path, off_t size) {
    bool is_said = file->kind == LOG || is_said_to_be_log(self, path);
    if (!file->size)
        return is_said ? LOG : UNDECIDED;
    is_said |= has_name_of_log(file->name);
    uint64_t ends = file->kind == UNTOUCHED ? ends_of_original(self, file, is_said) : file->ends;
    return size > file->size && ends && hash_ends(path, file->size, !is_said) == ends ? LOG : OTHER;
}

/* Whole lines where there are any, in one write each time, so that workers' lines do not mix. */
static void pass_on(const hms_writings *self, known_file *file, const char *path, bool is_final) {
    char *target = hms_path_join(self->spec->folder, file->name), *parent = hms_path_parent(target);
    hms_error ignored;
    if (!file->passed)
        hms_folder_make(parent, &ignored);
    int from = open(path, O_RDONLY | O_CLOEXEC);
    int to = open(target, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0666);
    size_t most =
        file->size - file->passed < BLOCK_BYTES ? (size_t)(file->size - file->passed) : BLOCK_BYTES;
    char *block = hms_resize(NULL, most + 1, 1);
    for (ssize_t count;
         file->passed < file->size && (count = pread(from, block, most, file->passed)) > 0;) {
        const char *end = is_final ? NULL : memrchr(block, '\n', (size_t)count);
        size_t length = end ? (size_t)(end - block) + 1 : (size_t)count;
        if (!hms_write_all(to, block, length))
            break;
        file->passed += (off_t)length;
        if (file->passed - (off_t)length + count >= file->size)
            break;
    }
    free(block);
    close(from);
    close(to);
    free(parent);
    free(target);
}

static void look_at(hms_writings *self, known_file *file, const char *path,
                    const struct stat *status) {
    if (file->kind == OTHER || hms_file_stamp(status) == file->stamp)
        return;
    file_kind kind = judge(self, file, path, status->st_size);
    if (kind == LOG && file->kind != LOG)
        HMS_PUSH(self->logs, self->n_logs, (size_t)(file - self->files));
    file->kind = kind;
    file->stamp = hms_file_stamp(status);
    file->size = status->st_size;
    file->ends = kind == OTHER
                     ? 0
                     : hash_ends(path, file->size, kind != LOG && !has_name_of_log(file->name));
    if (kind == LOG && file->passed < file->size)
        pass_on(self, file, path, false);
}

static bool visit(const char *path, const char *name, const struct stat *status, void *context) {
    hms_writings *self = context;
    known_file *file = S_ISREG(status->st_mode) ? find(self, name) : NULL;
    if (S_ISREG(status->st_mode) && !file && self->n_new++ < MOST_NEW_FILES)
        file = add(self, name);
    if (file)
        look_at(self, file, path, status);
    return true;
}

static void search(hms_writings *self) {
    double started = hms_clock();
    hms_tree_walk(self->folder,
                  &(hms_tree_rules){.keeps_links = true, .leaves_out = hms_is_leftover}, visit,
                  self);
    self->next_search = started + SEARCH_SPACING * (hms_clock() - started);
}

void hms_writings_review(hms_writings *writings) {
    if (++writings->calls <= CALLS_ALWAYS_SEARCHED || hms_clock() >= writings->next_search) {
        search(writings);
        return;
    }
    for (size_t i = 0; i < writings->n_logs; i++) {
        known_file *file = &writings->files[writings->logs[i]];
        char *path = hms_path_join(writings->folder, file->name);
        struct stat status;
        if (stat(path, &status) == 0)
            look_at(writings, file, path, &status);
        free(path);
    }
}

bool hms_writings_is_log(const hms_writings *writings, const char *name) {
    const known_file *file = writings ? find(writings, name) : NULL;
    return file && file->kind == LOG;
}

static void move_files(const hms_writings *self, const char *const *names, size_t count,
                       const char *kept) {
    hms_error ignored;
    for (size_t i = 0; i < count; i++) {
        char *from = hms_path_join(self->folder, names[i]), *to = hms_path_join(kept, names[i]);
        char *parent = hms_path_parent(to);
        if (hms_folder_make(parent, &ignored) && rename(from, to) != 0)
            hms_file_copy(from, to, &ignored);
        free(parent);
        free(from);
        free(to);
    }
}

/* Making a folder succeeds for one worker only. A node has no run's folder to keep them in. */
static void keep_others(const hms_writings *self, const char *const *names, size_t count) {
    char *list = hms_names_list(names, count), *work = hms_path_parent(self->spec->work_folder);
    char *run = hms_path_parent(work), *claim = hms_path_join(work, "kept");
    char *kept = hms_path_join(run, HMS_MODEL_OUTPUT_FOLDER);
    if (!self->spec->snapshot) {
        fprintf(stderr,
                "hms: the model wrote %s in a copy of its folder, which only 'hms eval --keep DIR' "
                "leaves\n",
                list);
    } else if (hms_path_exists(run, "store.sqlite") && mkdir(claim, 0777) == 0) {
        move_files(self, names, count, kept);
        fprintf(stderr,
                "hms: the model wrote %s in each worker's copy of its folder; one worker's are "
                "kept in %s\n",
                list, kept);
    }
    free(kept);
    free(claim);
    free(run);
    free(work);
    free(list);
}

void hms_writings_end(hms_writings *writings, bool is_last) {
    const char **others = NULL;
    size_t count = 0;
    if (writings->folder)
        search(writings);
    for (size_t i = 0; writings->folder && i < writings->n_files; i++) {
        known_file *file = &writings->files[i];
        char *path = hms_path_join(writings->folder, file->name);
        bool is_log = file->kind == LOG || (file->kind == UNDECIDED && has_name_of_log(file->name));
        if (is_log && file->passed < file->size)
            pass_on(writings, file, path, true);
        else if (!is_log && file->kind != UNTOUCHED && access(path, F_OK) == 0)
            HMS_PUSH(others, count, file->name);
        free(path);
    }
    if (is_last && count && writings->spec->work_folder)
        keep_others(writings, others, count);
    free(others);
    forget_files(writings);
}
