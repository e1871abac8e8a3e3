#include "runtime/network/gateway/manifest.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "agents/common/packing.h"
#include "runtime/network/gateway/validation.h"
#include "runtime/store/fingerprint.h"
#include "runtime/worker/worker.h"
#include "solvers/forward/files/leftovers.h"
#include "solvers/forward/files/paths.h"
#include "solvers/forward/files/tree.h"
#include "solvers/forward/model.h"
#include "support/files.h"

enum { CHUNK_BYTES = 1 << 20 };

static bool add_file(const char *path, const char *relative, const struct stat *status,
                     void *context) {
    (void)relative;
    Hms__Manifest *manifest = context;
    Hms__ModelFile *file = hms_message_new(&hms__model_file__descriptor);
    file->path = hms_copy_text(path);
    file->is_folder = S_ISDIR(status->st_mode);
    file->is_program = !file->is_folder && (status->st_mode & S_IXUSR);
    file->size = file->is_folder ? 0 : (uint64_t)status->st_size;
    uint8_t digest[HMS_DIGEST_SIZE];
    if (!file->is_folder && hms_digest_path(path, digest))
        file->digest = (ProtobufCBinaryData){sizeof digest, hms_copy(digest, sizeof digest, 1)};
    HMS_PUSH(manifest->files, manifest->n_files, file);
    return true;
}

/* Whether the name is, or lies inside, another of the list: then it comes with that one. */
static bool is_covered(const Hms__Model *model, size_t index) {
    const char *name = model->files[index];
    if (!strchr(name, '/'))
        return false;
    for (size_t k = 0; k < model->n_files; k++) {
        size_t length = strlen(model->files[k]);
        if (strncmp(name, model->files[k], length) == 0 && name[length] == '/')
            return true;
    }
    return false;
}

Hms__Manifest *hms_manifest_new(const Hms__Problem *problem) {
    Hms__Manifest *manifest = hms_message_new(&hms__manifest__descriptor);
    const Hms__Model *model = problem->model;
    Hms__Problem needed = hms_worker_problem(problem);
    manifest->problem = hms_message_clone(&needed);
    manifest->largest_message = hms_largest_message(problem);
    for (size_t k = 0; k < model->n_files; k++) {
        char *joined = hms_path_join(model->folder, model->files[k]);
        char *path = hms_path_tidy("/", joined);
        if (!is_covered(model, k))
            hms_tree_walk(path, &(hms_tree_rules){.leaves_out = hms_is_leftover}, add_file,
                          manifest);
        free(joined);
        free(path);
    }
    return manifest;
}

bool hms_manifest_may_be_incomplete(const Hms__Manifest *manifest) {
    const Hms__Model *model = manifest->problem->model;
    const hms_model_kind *kind = hms_model_kind_find(model->kind);
    bool takes_list = false;
    for (const char *const *key = kind ? kind->keys : NULL; key && *key; key++)
        takes_list |= strcmp(*key, "files") == 0;
    json_t *settings = json_loads(model->settings, 0, NULL);
    bool has_list = json_object_get(settings, "files");
    json_decref(settings);
    return takes_list && !has_list;
}

/* Returns why it could not, or NULL. */
static const char *read_part(const Hms__ModelFile *file, Hms__Chunk *chunk) {
    size_t size = (size_t)fmin(CHUNK_BYTES, (double)(file->size - chunk->offset));
    chunk->data.data = hms_resize(NULL, size, 1);
    int descriptor = open(file->path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return strerror(errno);
    ssize_t count = pread(descriptor, chunk->data.data, size, (off_t)chunk->offset);
    const char *fault = count < 0 ? strerror(errno) : count ? NULL : "it has become shorter";
    close(descriptor);
    chunk->data.len = fault ? 0 : (size_t)count;
    return fault;
}

Hms__Chunk *hms_manifest_read(const Hms__Manifest *manifest, const Hms__Fetch *request) {
    Hms__Chunk *chunk = hms_message_new(&hms__chunk__descriptor);
    chunk->file = request->file;
    chunk->offset = request->offset;
    bool exists =
        request->file < manifest->n_files && request->offset < manifest->files[request->file]->size;
    hms_set_text(&chunk->error, exists ? read_part(manifest->files[request->file], chunk)
                                       : "there is no such part of a file");
    return chunk;
}
