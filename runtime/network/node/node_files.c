#include "runtime/network/node/node_files.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "agents/common/packing.h"
#include "runtime/store/fingerprint.h"
#include "solvers/forward/files/paths.h"
#include "support/files.h"

/* What may stand before and after a path in a command line, or in the JSON of the settings. */
static const char BEFORE_A_PATH[] = " \t\"'=:;|&<>(`", AFTER_A_PATH[] = " \t\"'/:;|&<>)`\\";

struct hms_node_files {
    Hms__Manifest *manifest;
    char *mirror; /* NULL if the files are used in place. */
    size_t file;  /* The one being fetched. */
    uint64_t offset;
    int descriptor;
};

/* With no "..", it stays below whatever it is appended to: the mirror has no links. */
static bool check_path(const char *path, hms_error *error) {
    return (path[0] == '/' && !strstr(path, "/../") && !hms_path_ends_with(path, "/..")) ||
           hms_fail(error, HMS_FAILED,
                    "the hub names a file that would lie outside the work folder: %s", path);
}

static bool has_digest(const char *path, const Hms__ModelFile *file) {
    uint8_t digest[HMS_DIGEST_SIZE];
    return file->digest.len == sizeof digest && hms_digest_path(path, digest) &&
           memcmp(digest, file->digest.data, sizeof digest) == 0;
}

static bool is_here(const Hms__ModelFile *file) {
    struct stat status;
    if (stat(file->path, &status) != 0)
        return false;
    if (file->is_folder)
        return S_ISDIR(status.st_mode);
    return S_ISREG(status.st_mode) && (uint64_t)status.st_size == file->size &&
           (!file->is_program || access(file->path, X_OK) == 0) && has_digest(file->path, file);
}

static bool are_all_here(const Hms__Manifest *manifest) {
    bool here = access(manifest->problem->model->folder, R_OK | X_OK) == 0;
    for (size_t k = 0; here && k < manifest->n_files; k++)
        here = is_here(manifest->files[k]);
    return here;
}

static bool begins_with_path(const char *text, const char *path) {
    size_t length = strlen(path);
    return strncmp(text, path, length) == 0 && strchr(AFTER_A_PATH, text[length]);
}

/* A file that the model names by its whole path is in the mirror too. */
static void redirect_paths(const hms_node_files *node_files, char **text) {
    hms_buffer changed = {0};
    hms_buffer_add_text(&changed, "");
    for (const char *at = *text; *at; at++) {
        bool may_begin = *at == '/' && (at == *text || strchr(BEFORE_A_PATH, at[-1]));
        for (size_t k = 0; may_begin && k < node_files->manifest->n_files; k++)
            if (begins_with_path(at, node_files->manifest->files[k]->path)) {
                hms_buffer_add_text(&changed, node_files->mirror);
                break;
            }
        hms_buffer_add(&changed, at, 1);
    }
    hms_set_text(text, changed.data);
    hms_buffer_free(&changed);
}

static bool move_model(const hms_node_files *node_files, hms_error *error) {
    Hms__Model *model = node_files->manifest->problem->model;
    char *folder = hms_format("%s%s", node_files->mirror, model->folder);
    hms_set_text(&model->folder, folder);
    free(folder);
    /* A name that needs quoting would break the command or the JSON that it is put into. */
    if (!strpbrk(node_files->mirror, " \t\n\"'\\;|&<>()`$*?")) {
        redirect_paths(node_files, &model->value);
        redirect_paths(node_files, &model->settings);
    }
    return hms_folder_make(model->folder, error);
}

static char *path_in_mirror(const hms_node_files *node_files) {
    return hms_format("%s%s", node_files->mirror,
                      node_files->manifest->files[node_files->file]->path);
}

static bool begin_file(hms_node_files *node_files, hms_error *error) {
    const Hms__ModelFile *file = node_files->manifest->files[node_files->file];
    char *path = path_in_mirror(node_files), *parent = hms_path_parent(path);
    bool begun = hms_folder_make(file->is_folder ? path : parent, error);
    if (begun && !file->is_folder) {
        node_files->descriptor = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC,
                                      file->is_program ? 0700 : 0600);
        begun = node_files->descriptor >= 0 ||
                hms_fail(error, HMS_FAILED, "cannot write %s: %s", path, strerror(errno));
    }
    free(path);
    free(parent);
    return begun;
}

static bool end_file(hms_node_files *node_files, hms_error *error) {
    const Hms__ModelFile *file = node_files->manifest->files[node_files->file];
    char *path = path_in_mirror(node_files);
    bool is_whole =
        file->is_folder || (close(node_files->descriptor) == 0 && has_digest(path, file));
    free(path);
    node_files->descriptor = -1;
    node_files->offset = 0;
    node_files->file++;
    return is_whole || hms_fail(error, HMS_FAILED,
                                "the copy of %s does not match its digest; has the file changed "
                                "since the run began?",
                                file->path);
}

/* Goes on to the next file that has bytes to fetch. */
static bool advance(hms_node_files *node_files, hms_error *error) {
    while (node_files->file < node_files->manifest->n_files) {
        if (!begin_file(node_files, error))
            return false;
        if (node_files->manifest->files[node_files->file]->size)
            return true;
        if (!end_file(node_files, error))
            return false;
    }
    return true;
}

static bool check_manifest(const Hms__Manifest *manifest, hms_error *error) {
    if (!manifest->problem || !manifest->problem->model)
        return hms_fail(error, HMS_FAILED, "the hub has sent no model");
    bool sound = check_path(manifest->problem->model->folder, error);
    for (size_t k = 0; sound && k < manifest->n_files; k++)
        sound = check_path(manifest->files[k]->path, error);
    return sound;
}

hms_node_files *hms_node_files_new(const Hms__Manifest *manifest, const char *mirror,
                                   hms_error *error) {
    if (!check_manifest(manifest, error))
        return NULL;
    hms_node_files *node_files = hms_alloc(1, sizeof *node_files);
    *node_files = (hms_node_files){.manifest = hms_message_clone(manifest), .descriptor = -1};
    if (are_all_here(manifest))
        return node_files;
    node_files->mirror = hms_copy_text(mirror);
    if (!move_model(node_files, error) || !advance(node_files, error))
        hms_node_files_destroy(&node_files);
    return node_files;
}

void hms_node_files_destroy(hms_node_files **node_files) {
    if (!*node_files)
        return;
    if ((*node_files)->descriptor >= 0)
        close((*node_files)->descriptor);
    hms_message_free((*node_files)->manifest);
    free((*node_files)->mirror);
    free(*node_files);
    *node_files = NULL;
}

bool hms_node_files_wants(const hms_node_files *node_files, Hms__Fetch *request) {
    *request = (Hms__Fetch)HMS__FETCH__INIT;
    request->file = (uint32_t)node_files->file;
    request->offset = node_files->offset;
    return node_files->mirror && node_files->file < node_files->manifest->n_files;
}

bool hms_node_files_take(hms_node_files *node_files, const Hms__Chunk *chunk, hms_error *error) {
    const Hms__ModelFile *file = node_files->manifest->files[node_files->file];
    if (*chunk->error)
        return hms_fail(error, HMS_FAILED, "the hub cannot send %s: %s", file->path, chunk->error);
    if (!chunk->data.len || chunk->data.len > file->size - node_files->offset)
        return hms_fail(error, HMS_FAILED, "the hub sends another size of %s than it announced",
                        file->path);
    if (!hms_write_all(node_files->descriptor, chunk->data.data, chunk->data.len))
        return hms_fail(error, HMS_FAILED, "cannot write %s%s: %s", node_files->mirror, file->path,
                        strerror(errno));
    node_files->offset += chunk->data.len;
    return node_files->offset < file->size ||
           (end_file(node_files, error) && advance(node_files, error));
}

const Hms__Problem *hms_node_files_problem(const hms_node_files *node_files) {
    return node_files->manifest->problem;
}

bool hms_node_files_is_mirrored(const hms_node_files *node_files) {
    return node_files->mirror != NULL;
}
