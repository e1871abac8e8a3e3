#include "runtime/network/node/depot.h"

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

struct hms_depot {
    Hms__Briefing *briefing;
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

static bool are_all_here(const Hms__Briefing *briefing) {
    bool here = access(briefing->problem->model->folder, R_OK | X_OK) == 0;
    for (size_t k = 0; here && k < briefing->n_files; k++)
        here = is_here(briefing->files[k]);
    return here;
}

static bool begins_with_path(const char *text, const char *path) {
    size_t length = strlen(path);
    return strncmp(text, path, length) == 0 && strchr(AFTER_A_PATH, text[length]);
}

/* A file that the model names by its whole path is in the mirror too. */
static void redirect_paths(const hms_depot *depot, char **text) {
    hms_buffer changed = {0};
    hms_buffer_add_text(&changed, "");
    for (const char *at = *text; *at; at++) {
        bool may_begin = *at == '/' && (at == *text || strchr(BEFORE_A_PATH, at[-1]));
        for (size_t k = 0; may_begin && k < depot->briefing->n_files; k++)
            if (begins_with_path(at, depot->briefing->files[k]->path)) {
                hms_buffer_add_text(&changed, depot->mirror);
                break;
            }
        hms_buffer_add(&changed, at, 1);
    }
    hms_set_text(text, changed.data);
    hms_buffer_free(&changed);
}

static bool move_model(const hms_depot *depot, hms_error *error) {
    Hms__Model *model = depot->briefing->problem->model;
    char *folder = hms_format("%s%s", depot->mirror, model->folder);
    hms_set_text(&model->folder, folder);
    free(folder);
    /* A name that needs quoting would break the command or the JSON that it is put into. */
    if (!strpbrk(depot->mirror, " \t\n\"'\\;|&<>()`$*?")) {
        redirect_paths(depot, &model->value);
        redirect_paths(depot, &model->settings);
    }
    return hms_folder_make(model->folder, error);
}

static char *path_in_mirror(const hms_depot *depot) {
    return hms_format("%s%s", depot->mirror, depot->briefing->files[depot->file]->path);
}

static bool begin_file(hms_depot *depot, hms_error *error) {
    const Hms__ModelFile *file = depot->briefing->files[depot->file];
    char *path = path_in_mirror(depot), *parent = hms_path_parent(path);
    bool begun = hms_folder_make(file->is_folder ? path : parent, error);
    if (begun && !file->is_folder) {
        depot->descriptor = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC,
                                 file->is_program ? 0700 : 0600);
        begun = depot->descriptor >= 0 ||
                hms_fail(error, HMS_FAILED, "cannot write %s: %s", path, strerror(errno));
    }
    free(path);
    free(parent);
    return begun;
}

static bool end_file(hms_depot *depot, hms_error *error) {
    const Hms__ModelFile *file = depot->briefing->files[depot->file];
    char *path = path_in_mirror(depot);
    bool is_whole = file->is_folder || (close(depot->descriptor) == 0 && has_digest(path, file));
    free(path);
    depot->descriptor = -1;
    depot->offset = 0;
    depot->file++;
    return is_whole || hms_fail(error, HMS_FAILED,
                                "the copy of %s does not match its digest; has the file changed "
                                "since the run began?",
                                file->path);
}

/* Goes on to the next file that has bytes to fetch. */
static bool advance(hms_depot *depot, hms_error *error) {
    while (depot->file < depot->briefing->n_files) {
        if (!begin_file(depot, error))
            return false;
        if (depot->briefing->files[depot->file]->size)
            return true;
        if (!end_file(depot, error))
            return false;
    }
    return true;
}

static bool check_briefing(const Hms__Briefing *briefing, hms_error *error) {
    if (!briefing->problem || !briefing->problem->model)
        return hms_fail(error, HMS_FAILED, "the hub has sent no model");
    bool sound = check_path(briefing->problem->model->folder, error);
    for (size_t k = 0; sound && k < briefing->n_files; k++)
        sound = check_path(briefing->files[k]->path, error);
    return sound;
}

hms_depot *hms_depot_new(const Hms__Briefing *briefing, const char *mirror, hms_error *error) {
    if (!check_briefing(briefing, error))
        return NULL;
    hms_depot *depot = hms_alloc(1, sizeof *depot);
    *depot = (hms_depot){.briefing = hms_message_clone(briefing), .descriptor = -1};
    if (are_all_here(briefing))
        return depot;
    depot->mirror = hms_copy_text(mirror);
    if (!move_model(depot, error) || !advance(depot, error))
        hms_depot_destroy(&depot);
    return depot;
}

void hms_depot_destroy(hms_depot **depot) {
    if (!*depot)
        return;
    if ((*depot)->descriptor >= 0)
        close((*depot)->descriptor);
    hms_message_free((*depot)->briefing);
    free((*depot)->mirror);
    free(*depot);
    *depot = NULL;
}

bool hms_depot_wants(const hms_depot *depot, Hms__Fetch *request) {
    *request = (Hms__Fetch)HMS__FETCH__INIT;
    request->file = (uint32_t)depot->file;
    request->offset = depot->offset;
    return depot->mirror && depot->file < depot->briefing->n_files;
}

bool hms_depot_take(hms_depot *depot, const Hms__Chunk *chunk, hms_error *error) {
    const Hms__ModelFile *file = depot->briefing->files[depot->file];
    if (*chunk->error)
        return hms_fail(error, HMS_FAILED, "the hub cannot send %s: %s", file->path, chunk->error);
    if (!chunk->data.len || chunk->data.len > file->size - depot->offset)
        return hms_fail(error, HMS_FAILED, "the hub sends another size of %s than it announced",
                        file->path);
    if (!hms_write_all(depot->descriptor, chunk->data.data, chunk->data.len))
        return hms_fail(error, HMS_FAILED, "cannot write %s%s: %s", depot->mirror, file->path,
                        strerror(errno));
    depot->offset += chunk->data.len;
    return depot->offset < file->size || (end_file(depot, error) && advance(depot, error));
}

const Hms__Problem *hms_depot_problem(const hms_depot *depot) {
    return depot->briefing->problem;
}

bool hms_depot_is_mirrored(const hms_depot *depot) {
    return depot->mirror != NULL;
}
