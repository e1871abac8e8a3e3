#include "runtime/store/run_folder.h"

#include <ctype.h>
#include <libgen.h>

#include "runtime/hosts/processes/socket.h"
#include "runtime/store/fingerprint.h"
#include "solvers/forward/model.h"
#include "support/files.h"

enum { LONGEST_NAME = 40, MOST_NAMESAKES = 10000 };

static bool exists_in(const char *folder, const char *name) {
    char *path = hms_path_join(folder, name);
    struct stat status;
    bool exists = lstat(path, &status) == 0;
    free(path);
    return exists;
}

static char *make_default_folder(const char *problem_name, hms_error *error) {
    char name[LONGEST_NAME + 1], moment[32];
    snprintf(name, sizeof name, "%s", *problem_name ? problem_name : "run");
    for (char *letter = name; *letter; letter++)
        *letter = isalnum((unsigned char)*letter) || *letter == '-' ? *letter : '_';
    struct tm now;
    strftime(moment, sizeof moment, "%Y%m%d-%H%M%S", localtime_r(&(time_t){time(NULL)}, &now));
    if (!hms_folder_make("runs", error))
        return NULL;
    for (int count = 1;; count++) {
        char *path = count == 1 ? hms_format("runs/%s-%s", name, moment)
                                : hms_format("runs/%s-%s-%d", name, moment, count);
        if (mkdir(path, 0777) == 0)
            return path;
        bool is_taken = errno == EEXIST && count < MOST_NAMESAKES;
        hms_fail(error, HMS_FAILED, "cannot make the folder %s: %s", path, strerror(errno));
        free(path);
        if (!is_taken)
            return NULL;
    }
}

static bool holds_no_run(const char *path, hms_error *error) {
    static const char *const OURS[] = {HMS_RESULT_FILE, HMS_WORK_FOLDER, HMS_FAILURE_FOLDER,
                                       HMS_MODEL_OUTPUT_FOLDER, "report.html"};
    if (exists_in(path, HMS_STORE_FILE))
        return hms_fail(error, HMS_BAD_INPUT,
                        "%s already holds a run; 'hms resume %s' carries it on, or choose another "
                        "--out",
                        path, path);
    for (size_t k = 0; k < HMS_COUNT(OURS); k++)
        if (exists_in(path, OURS[k]))
            return hms_fail(error, HMS_BAD_INPUT,
                            "%s has a '%s' that a run would overwrite; choose another --out", path,
                            OURS[k]);
    return true;
}

/* A hub that was killed may have left its socket behind. */
static void clear_up_after(const hms_lock_holder *previous) {
    if (!previous->is_here || strncmp(previous->endpoint, HMS_IPC, strlen(HMS_IPC)) != 0)
        return;
    char *socket_path = hms_copy_text(previous->endpoint + strlen(HMS_IPC));
    if (!hms_socket_is_served(socket_path))
        hms_socket_folder_remove(dirname(socket_path));
    free(socket_path);
}

static bool take_lock(hms_run_folder *run, hms_error *error) {
    hms_lock_holder previous;
    if (!(run->absolute_path = realpath(run->path, NULL)))
        return hms_fail(error, HMS_BAD_INPUT, "%s is not a run: %s", run->path, strerror(errno));
    if (!hms_store_fits_path(run->absolute_path, error) ||
        !(run->lock = hms_lock_take(run->path, &previous, error)))
        return false;
    clear_up_after(&previous);
    return true;
}

static bool create_store(hms_run_folder *run, hms_error *error) {
    hms_set_text(&run->options->folder, run->absolute_path);
    Hms__Fingerprint *fingerprint = hms_fingerprint_take(run->problem);
    const void *facts[] = {run->problem, run->options, fingerprint};
    run->store = hms_store_create(run->absolute_path, facts, HMS_COUNT(facts), error);
    hms_message_free(fingerprint);
    return run->store != NULL;
}

hms_run_folder *hms_run_folder_create(const char *path, const Hms__Problem *problem,
                                      const Hms__Options *options, hms_error *error) {
    hms_run_folder *run = hms_alloc(1, sizeof *run);
    run->path = path ? hms_copy_text(path) : make_default_folder(problem->name, error);
    run->problem = hms_message_clone(problem);
    run->options = hms_message_clone(options);
    bool has_folder = run->path && hms_folder_make(run->path, error);
    if (!has_folder && path)
        error->fault = HMS_BAD_INPUT;
    if (!has_folder || !take_lock(run, error) || !holds_no_run(run->path, error) ||
        !create_store(run, error))
        hms_run_folder_close(&run);
    return run;
}

static void replace_prefix(char **path, const char *old, size_t old_length, const char *new,
                           size_t new_length) {
    if (strncmp(*path, old, old_length) != 0 || ((*path)[old_length] && (*path)[old_length] != '/'))
        return;
    char *moved = hms_format("%.*s%s", (int)new_length, new, *path + old_length);
    hms_set_text(path, moved);
    free(moved);
}

/* The run's old and new paths end alike; where they differ, the problem's paths did too. */
void hms_problem_follow_run(Hms__Problem *problem, const char *old, const char *new) {
    size_t old_length = strlen(old), new_length = strlen(new);
    if (access(problem->model->folder, F_OK) == 0)
        return;
    for (size_t a = old_length, b = new_length; a && b && old[--a] == new[--b];)
        if (old[a] == '/') {
            old_length = a;
            new_length = b;
        }
    replace_prefix(&problem->model->folder, old, old_length, new, new_length);
    replace_prefix(&problem->path, old, old_length, new, new_length);
    for (size_t k = 0; k < problem->n_sources; k++)
        replace_prefix(&problem->sources[k], old, old_length, new, new_length);
}

static bool load_facts(hms_run_folder *run, hms_error *error) {
    if (!(run->problem = hms_store_fact(run->store, &hms__problem__descriptor, error)) ||
        !(run->options = hms_store_fact(run->store, &hms__options__descriptor, error)))
        return false;
    hms_problem_follow_run(run->problem, run->options->folder, run->absolute_path);
    hms_set_text(&run->options->folder, run->absolute_path);
    return true;
}

hms_run_folder *hms_run_folder_open(const char *path, hms_error *error) {
    hms_run_folder *run = hms_alloc(1, sizeof *run);
    run->path = hms_copy_text(path);
    bool is_run =
        exists_in(path, HMS_STORE_FILE) ||
        hms_fail(error, HMS_BAD_INPUT, "%s is not a run: it has no " HMS_STORE_FILE, path);
    if (!is_run || !take_lock(run, error) ||
        !(run->store = hms_store_open(path, HMS_STORE_WRITE, error)) || !load_facts(run, error))
        hms_run_folder_close(&run);
    return run;
}

bool hms_run_folder_remember(hms_run_folder *run, hms_error *error) {
    return hms_store_add(run->store, run->problem, error) &&
           hms_store_add(run->store, run->options, error) && hms_store_commit(run->store, error);
}

hms_presence hms_run_folder_renew(hms_run_folder *run) {
    hms_presence presence = hms_store_presence(run->store);
    hms_error ignored;
    /* While the lock stands, it was no hms that put another file there. */
    if (presence == HMS_REPLACED && hms_lock_is_in_place(run->lock))
        presence = HMS_MISSING;
    if (presence == HMS_MISSING)
        hms_folder_make(run->absolute_path, &ignored);
    return presence == HMS_REPLACED || hms_lock_renew(run->lock) ? presence : HMS_REPLACED;
}

void hms_run_folder_close(hms_run_folder **run) {
    hms_run_folder *self = *run;
    if (!self)
        return;
    hms_store_close(&self->store);
    hms_lock_release(&self->lock);
    hms_message_free(self->problem);
    hms_message_free(self->options);
    free(self->path);
    free(self->absolute_path);
    free(self);
    *run = NULL;
}

void hms_run_folder_discard(hms_run_folder **run) {
    char *folder = hms_copy_text((*run)->path), *store = hms_path_join(folder, HMS_STORE_FILE);
    hms_run_folder_close(run);
    unlink(store);
    rmdir(folder);
    free(store);
    free(folder);
}
