#include "runtime/store/fingerprint.h"

#include <dirent.h>
#include <jansson.h>
#include <math.h>
#include <sodium.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "problem/observations.h"
#include "problem/solver.h"
#include "runtime/store/store.h"
#include "support/files.h"

enum { DEEPEST_FOLDER = 64, LARGEST_START = 16 << 20 };

/* A log may grow as fast as it is read, so it is read no further than the size that it had. */
static bool digest_file(crypto_generichash_state *state, const char *path, off_t left) {
    FILE *file = fopen(path, "rbe");
    if (!file)
        return false;
    unsigned char block[1 << 14];
    for (size_t size = sizeof block; size == sizeof block && left >= 0; left -= (off_t)size) {
        size = fread(block, 1, sizeof block, file);
        crypto_generichash_update(state, block, size);
    }
    bool whole = !ferror(file);
    fclose(file);
    return whole;
}

static bool is_run(const char *folder) {
    char *store = hms_path_join(folder, HMS_STORE_FILE);
    bool found = access(store, F_OK) == 0;
    free(store);
    return found;
}

static int is_content(const struct dirent *entry) {
    static const char *const IGNORED[] = {".", "..", ".git", "__pycache__"};
    for (size_t k = 0; k < HMS_COUNT(IGNORED); k++)
        if (strcmp(entry->d_name, IGNORED[k]) == 0)
            return false;
    return true;
}

/* `name` is the path below the top. Only files count, so an empty folder changes nothing. */
static bool digest_tree(crypto_generichash_state *state, const char *path, const char *name,
                        int depth) {
    struct stat status;
    if (stat(path, &status) != 0)
        return false;
    if (S_ISREG(status.st_mode) && depth)
        crypto_generichash_update(state, (const unsigned char *)name, strlen(name) + 1);
    if (S_ISREG(status.st_mode))
        return digest_file(state, path, status.st_size);
    if (!S_ISDIR(status.st_mode) || depth == DEEPEST_FOLDER || is_run(path))
        return true;
    struct dirent **entries = NULL;
    int count = scandir(path, &entries, is_content, alphasort);
    for (int k = 0; k < count; k++) {
        char *inner_path = hms_path_join(path, entries[k]->d_name);
        char *inner_name = hms_path_join(name, entries[k]->d_name);
        digest_tree(state, inner_path, inner_name, depth + 1);
        free(inner_path);
        free(inner_name);
        free(entries[k]);
    }
    free(entries);
    return count >= 0;
}

bool hms_digest_path(const char *path, uint8_t digest[HMS_DIGEST_SIZE]) {
    crypto_generichash_state state;
    return sodium_init() >= 0 && crypto_generichash_init(&state, NULL, 0, HMS_DIGEST_SIZE) == 0 &&
           digest_tree(&state, path, "", 0) &&
           crypto_generichash_final(&state, digest, HMS_DIGEST_SIZE) == 0;
}

static Hms__FileDigest *take_digest(const char *folder, const char *name) {
    Hms__FileDigest *file = hms_message_new(&hms__file_digest__descriptor);
    file->path = hms_copy_text(name);
    char *path = hms_path_join(folder, name);
    uint8_t digest[HMS_DIGEST_SIZE];
    if (hms_digest_path(path, digest))
        file->digest = (ProtobufCBinaryData){sizeof digest, hms_copy(digest, sizeof digest, 1)};
    free(path);
    return file;
}

/* Of a small file's first bytes, so that a log which has grown is the same. */
static Hms__FileDigest *take_start(const char *folder, const char *name, uint64_t size) {
    Hms__FileDigest *file = hms_message_new(&hms__file_digest__descriptor);
    file->path = hms_copy_text(name);
    char *path = hms_path_join(folder, name);
    FILE *stream = sodium_init() >= 0 ? fopen(path, "rbe") : NULL;
    free(path);
    if (!stream)
        return file;
    size_t most = size < LARGEST_START ? (size_t)size : LARGEST_START;
    unsigned char *bytes = hms_resize(NULL, most + 1, 1);
    file->size = fread(bytes, 1, most, stream);
    file->digest = (ProtobufCBinaryData){HMS_DIGEST_SIZE, hms_alloc(HMS_DIGEST_SIZE, 1)};
    crypto_generichash(file->digest.data, HMS_DIGEST_SIZE, bytes, file->size, NULL, 0);
    free(bytes);
    fclose(stream);
    return file;
}

Hms__Fingerprint *hms_fingerprint_take(const Hms__Problem *problem) {
    Hms__Fingerprint *print = hms_message_new(&hms__fingerprint__descriptor);
    const Hms__Model *model = problem->model;
    for (size_t k = 0; k < model->n_files; k++)
        HMS_PUSH(print->model, print->n_model, take_digest(model->folder, model->files[k]));
    for (size_t k = 0; k < problem->n_sources; k++)
        HMS_PUSH(print->sources, print->n_sources, take_digest("", problem->sources[k]));
    size_t count;
    char **unlisted = hms_solver_unlisted_files(problem, &count);
    for (size_t k = 0; k < count; k++) {
        HMS_PUSH(print->unlisted, print->n_unlisted,
                 take_start(model->folder, unlisted[k], UINT64_MAX));
        free(unlisted[k]);
    }
    free(unlisted);
    return print;
}

static bool same_content(const Hms__FileDigest *one, const Hms__FileDigest *other) {
    return one->digest.len == other->digest.len &&
           (!one->digest.len || memcmp(one->digest.data, other->digest.data, one->digest.len) == 0);
}

const char *hms_fingerprint_changed_model_file(const Hms__Fingerprint *then,
                                               const Hms__Fingerprint *now) {
    for (size_t a = 0; a < then->n_model; a++)
        for (size_t b = 0; b < now->n_model; b++)
            if (strcmp(then->model[a]->path, now->model[b]->path) == 0 &&
                !same_content(then->model[a], now->model[b]))
                return then->model[a]->path;
    return NULL;
}

const char *hms_fingerprint_changed_unlisted(const Hms__Fingerprint *then, const char *folder) {
    for (size_t k = 0; k < then->n_unlisted; k++) {
        Hms__FileDigest *now = take_start(folder, then->unlisted[k]->path, then->unlisted[k]->size);
        bool is_same = same_content(then->unlisted[k], now);
        hms_message_free(now);
        if (!is_same)
            return then->unlisted[k]->path;
    }
    return NULL;
}

const char *hms_fingerprint_changed_source(const Hms__Fingerprint *then,
                                           const Hms__Fingerprint *now) {
    for (size_t k = 0; k < then->n_sources && k < now->n_sources; k++)
        if (now->sources[k]->digest.len && !same_content(then->sources[k], now->sources[k]))
            return now->sources[k]->path;
    return NULL;
}

/* Leaves out what does not change a successful call's outputs. */
static json_t *essential_settings(const Hms__Model *model) {
    json_t *settings = json_loads(model->settings, 0, NULL);
    json_object_del(settings, "timeout");
    json_object_del(settings, "cost");
    json_object_del(settings, "threads");
    return settings ? settings : json_null();
}

static bool same_model(const Hms__Model *one, const Hms__Model *other) {
    json_t *a = essential_settings(one), *b = essential_settings(other);
    bool same = json_equal(a, b) && strcmp(one->kind, other->kind) == 0 &&
                strcmp(one->value, other->value) == 0;
    json_decref(a);
    json_decref(b);
    return same;
}

static bool same_parameter(const Hms__Parameter *one, const Hms__Parameter *other) {
    return strcmp(one->name, other->name) == 0 && one->role == other->role &&
           strcmp(one->formula, other->formula) == 0 &&
           (!*one->formula || one->integer == other->integer) && one->scale == other->scale &&
           one->offset == other->offset &&
           (one->role != HMS__PARAMETER__ROLE__FIXED || one->start == other->start) &&
           (one->role != HMS__PARAMETER__ROLE__TIED ||
            (one->parent == other->parent && one->ratio == other->ratio));
}

static bool same_series(Hms__Series one, Hms__Series other) {
    return one.count == other.count && one.share == other.share &&
           one.transform == other.transform && one.lambda == other.lambda &&
           one.objective == other.objective && one.loss == other.loss &&
           hms_messages_equal(one.simulated, other.simulated) &&
           (!one.simulated || !one.simulated->at || one.zone == other.zone ||
            isnan(one.zone + other.zone));
}

/* In what bears on the outputs and the objective. Older runs have no series. */
static bool same_observations(const Hms__Observations *one, const Hms__Observations *other) {
    if (!one || !other)
        return one == other;
    bool same = hms_series_count(one) == hms_series_count(other);
    for (size_t k = 0; same && k < hms_series_count(one); k++)
        same = same_series(hms_series_get(one, k), hms_series_get(other, k));
    Hms__Observations a = *one, b = *other;
    a.n_series = b.n_series = a.n_stated_weights = b.n_stated_weights = 0;
    return same && hms_messages_equal(&a, &b);
}

const char *hms_problems_differ_in(const Hms__Problem *one, const Hms__Problem *other) {
    bool same = one->n_parameters == other->n_parameters;
    for (size_t k = 0; same && k < one->n_parameters; k++)
        same = same_parameter(one->parameters[k], other->parameters[k]);
    if (!same)
        return "the parameters";
    if (one->maximize != other->maximize)
        return "'maximize'";
    if (!same_model(one->model, other->model))
        return "the model";
    if (!hms_messages_equal(one->gaussian, other->gaussian))
        return "the prior";
    same = one->n_priors == other->n_priors &&
           same_observations(one->observations, other->observations);
    for (size_t k = 0; same && k < one->n_priors; k++)
        same = hms_messages_equal(one->priors[k], other->priors[k]);
    return same ? NULL : "the observations";
}
