/* Both tables of embedded files have a folder for each choice. A starter that has a model.yaml is
 * laid over the files of starters/common, and its model.yaml ends their problem.yaml. */
#include "problem/starter.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "support/embedded.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/names.h"

extern const hms_embedded_file hms_example_files[], hms_starter_files[];

#define COMMON "common"
#define DEFAULT_KIND "formula"

typedef struct {
    const char *name; /* Inside the new folder. */
    hms_buffer content;
} planned_file;

typedef struct {
    planned_file *files;
    size_t count;
    const char *first_step; /* What the user must do before the problem works, or NULL. */
} plan;

/* The file's name inside `folder`, or NULL if it lies elsewhere. */
static const char *inside(const hms_embedded_file *file, const char *folder) {
    size_t length = strlen(folder);
    return !strncmp(file->name, folder, length) && file->name[length] == '/'
               ? file->name + length + 1
               : NULL;
}

static void add_file(plan *work, const char *name, const hms_embedded_file *file) {
    size_t i = 0;
    while (i < work->count && strcmp(work->files[i].name, name) != 0)
        i++;
    if (i == work->count)
        HMS_PUSH(work->files, work->count, (planned_file){.name = name});
    hms_buffer_add(&work->files[i].content, file->bytes, file->size);
}

static void add_folder(plan *work, const hms_embedded_file *table, const char *folder) {
    for (const hms_embedded_file *file = table; file->name; file++)
        if (inside(file, folder))
            add_file(work, inside(file, folder), file);
}

static void add_starter(plan *work, const char *kind) {
    char *section = hms_format("%s/model.yaml", kind);
    if (hms_embedded_find(hms_starter_files, section))
        add_folder(work, hms_starter_files, COMMON);
    free(section);
    for (const hms_embedded_file *file = hms_starter_files; file->name; file++) {
        const char *name = inside(file, kind);
        if (name && strcmp(name, "first-step.txt") == 0)
            work->first_step = file->bytes;
        else if (name)
            add_file(work, strcmp(name, "model.yaml") == 0 ? "problem.yaml" : name, file);
    }
}

static bool check_choice(const hms_embedded_file *table, const char *what, const char *choice,
                         hms_error *error) {
    char **folders = NULL;
    size_t count = 0;
    bool known = false;
    for (const hms_embedded_file *file = table; file->name; file++)
        if (strchr(file->name, '/') && !inside(file, COMMON) &&
            !(count && inside(file, folders[count - 1]))) {
            HMS_PUSH(folders, count, hms_format("%.*s", (int)strcspn(file->name, "/"), file->name));
            known |= strcmp(folders[count - 1], choice) == 0;
        }
    char *list = hms_names_list((const char *const *)folders, count);
    if (!known)
        hms_fail(error, HMS_BAD_INPUT, "there is no %s '%s'; there are %s", what, choice, list);
    free(list);
    for (size_t i = 0; i < count; i++)
        free(folders[i]);
    free(folders);
    return known;
}

static bool make_plan(const char *kind, const char *example, plan *work, hms_error *error) {
    if (example && kind)
        return hms_fail(error, HMS_BAD_INPUT, "give --example or --kind, not both");
    kind = kind ? kind : DEFAULT_KIND;
    if (example ? !check_choice(hms_example_files, "example", example, error)
                : !check_choice(hms_starter_files, "kind", kind, error))
        return false;
    if (example)
        add_folder(work, hms_example_files, example);
    else
        add_starter(work, kind);
    return true;
}

static bool check_free(const plan *work, const char *folder, hms_error *error) {
    struct stat status;
    if (!*folder || (stat(folder, &status) == 0 && !S_ISDIR(status.st_mode)))
        return hms_fail(error, HMS_BAD_INPUT, "'%s' is not a folder", folder);
    bool vacant = true;
    for (size_t i = 0; vacant && i < work->count; i++) {
        char *path = hms_path_join(folder, work->files[i].name);
        vacant = lstat(path, &status) != 0 ||
                 hms_fail(error, HMS_BAD_INPUT,
                          "%s exists, and hms init overwrites nothing; name another folder", path);
        free(path);
    }
    return vacant;
}

static bool write_file(const planned_file *file, const char *folder, hms_error *error) {
    char *path = hms_path_join(folder, file->name), *slash = strrchr(path, '/');
    bool is_script = strncmp(file->content.data, "#!", 2) == 0;
    *slash = '\0';
    bool written = hms_folder_make(*path ? path : "/", error);
    *slash = '/';
    written = written && hms_file_write(path, file->content.data, file->content.size,
                                        is_script ? 0777 : 0666, error);
    if (written)
        printf("wrote %s\n", path);
    free(path);
    return written;
}

/* problem.yaml, or else a PEST control file. */
static const char *main_file(const plan *work) {
    const char *found = "problem.yaml";
    for (size_t i = 0; i < work->count; i++) {
        const char *name = work->files[i].name, *ending = strrchr(name, '.');
        if (strcmp(name, "problem.yaml") == 0)
            return name;
        if (ending && strcmp(ending, ".pst") == 0)
            found = name;
    }
    return found;
}

bool hms_starter_write(const char *folder, const char *kind, const char *example,
                       hms_error *error) {
    plan work = {0};
    bool done = make_plan(kind, example, &work, error) && check_free(&work, folder, error);
    for (size_t i = 0; done && i < work.count; i++)
        done = write_file(&work.files[i], folder, error);
    if (done)
        printf("\nNext, in %s:\n%s%s  hms check %s\n  hms run %s\n", folder,
               work.first_step ? "  " : "", work.first_step ? work.first_step : "",
               main_file(&work), main_file(&work));
    for (size_t i = 0; i < work.count; i++)
        hms_buffer_free(&work.files[i].content);
    free(work.files);
    return done;
}
