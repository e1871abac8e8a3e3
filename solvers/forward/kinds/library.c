/* The `library` kind. Calls are made in this process until the library crashes once, and from then
 * on in a host process. The guard is forked before the library is loaded, so a host starts clean.
 */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <math.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "solvers/forward/failure.h"
#include "solvers/forward/files/paths.h"
#include "solvers/forward/files/workspace.h"
#include "solvers/forward/isolation/child.h"
#include "solvers/forward/isolation/trap.h"
#include "solvers/forward/keys.h"
#include "solvers/forward/kinds.h"
#include "solvers/forward/kinds/library_host.h"
#include "support/files.h"
#include "support/memory.h"

typedef struct {
    const hms_model_spec *spec;
    char *path;
    hms_workspace *workspace; /* NULL while it is only inspected. */
    const char *folder_path;
    hms_child *host;
    hms_library_greeting greeting;
    hms_library local; /* Empty once calls go to the host. */
    int folder, own_folder;
    hms_buffer message;
} library_model;

/* Waits for `size` bytes from the host. */
static hms_call_status hear(library_model *model, size_t size, double deadline, hms_error *why) {
    const hms_buffer *heard = hms_child_output(model->host);
    while (heard->size < size) {
        hms_child_event event = hms_child_wait(model->host, deadline);
        if (event != HMS_CHILD_SPOKE && heard->size < size)
            return hms_child_fail(model->host, event, why);
    }
    return HMS_CALL_OK;
}

static hms_call_status start_host(library_model *model, hms_error *why) {
    hms_invocation job = {.arguments = (char *[]){model->path, NULL},
                          .folder = model->folder_path,
                          .entry = hms_library_host};
    if (!hms_child_start(model->host, &job, why))
        return HMS_CALL_UNAVAILABLE;
    hms_call_status status = hear(model, sizeof model->greeting, INFINITY, why);
    if (status != HMS_CALL_OK) {
        hms_error_prefix(why, "while loading %s, ", model->path);
        return status;
    }
    memcpy(&model->greeting, hms_child_output(model->host)->data, sizeof model->greeting);
    if (model->greeting.loaded)
        return HMS_CALL_OK;
    *why = model->greeting.error;
    hms_child_stop(model->host);
    return HMS_CALL_ERROR;
}

static void close_library(void *state) {
    library_model *model = state;
    hms_child_destroy(&model->host);
    if (model->local.handle)
        dlclose(model->local.handle);
    if (model->folder >= 0)
        close(model->folder);
    if (model->own_folder >= 0)
        close(model->own_folder);
    fflush(NULL); /* The library may have left a log open. */
    hms_workspace_destroy(&model->workspace);
    hms_buffer_free(&model->message);
    free(model->path);
    free(model);
}

/* A model whose library is not loaded yet. */
static library_model *prepare(const hms_model_spec *spec, hms_error *error) {
    if (!hms_path_exists(spec->folder, spec->value)) {
        hms_fail_key(error, "library", "there is no library '%s' in %s", spec->value, spec->folder);
        return NULL;
    }
    library_model *model = hms_alloc(1, sizeof *model);
    *model = (library_model){.spec = spec,
                             .path = hms_path_join(spec->folder, spec->value),
                             .folder_path = spec->folder,
                             .host = hms_child_new(spec, HMS_CHILD_ANSWERS, error),
                             .folder = -1,
                             .own_folder = -1};
    if (model->host)
        return model;
    close_library(model);
    return NULL;
}

static bool load_in_host(library_model *model, hms_error *error) {
    if (start_host(model, error) == HMS_CALL_OK)
        return true;
    const hms_buffer *log = hms_child_log(model->host);
    hms_failure_quote(error, log->data, log->size);
    return false;
}

static bool list_files(const hms_model_spec *spec, hms_model_files *files, hms_error *error) {
    files->takes_rest = files->mirrors_folder = true;
    hms_inventory_add(&files->listed, spec->folder, spec->value);
    return hms_model_files_complete(files, spec, error);
}

static bool inspect_library(const hms_model_spec *spec, hms_model_facts *facts, hms_error *error) {
    static const char *const SWITCHES[] = {"isolate", "jacobian", "show_output", NULL};
    library_model *model =
        hms_keys_check_switches(spec, SWITCHES, error) ? prepare(spec, error) : NULL;
    if (!model)
        return false;
    bool sound =
        hms_model_files_report(list_files, spec, facts, error) && load_in_host(model, error);
    facts->has_jacobian = model->greeting.has_jacobian && hms_key_switch(spec, "jacobian", true);
    close_library(model);
    return sound;
}

/* Only the calling thread changes its folder, unless a container forbids unshare(). The other
 * threads of hms open nothing by a relative name. */
static bool enter_folder(int folder) {
    static _Thread_local bool has_own_folder;
    if (!has_own_folder)
        unshare(CLONE_FS);
    has_own_folder = true;
    return fchdir(folder) == 0;
}

static bool load_here(library_model *model, hms_error *error) {
    model->own_folder = open(".", O_PATH | O_CLOEXEC);
    model->folder = open(model->folder_path, O_PATH | O_CLOEXEC);
    if (model->own_folder < 0 || model->folder < 0 || !enter_folder(model->folder))
        return load_in_host(model, error);
    bool loaded = hms_library_load(model->path, &model->local, error);
    enter_folder(model->own_folder);
    hms_trap_install();
    /* A crash in a thread of the library's own could not be trapped. */
    if (model->local.has_threads && hms_key_switch(model->spec, "isolate", true))
        model->local = (hms_library){0};
    return loaded;
}

/* The worker's copy of the library is loaded, so that compiling it anew does no harm. One named by
 * a whole path is used where it is, as is any whose copy would not be allowed to run. */
static bool enter_copy(library_model *model, hms_error *error) {
    struct statvfs disk;
    model->folder_path = hms_workspace_enter(model->workspace, error);
    if (!model->folder_path)
        return false;
    bool may_run = statvfs(model->folder_path, &disk) == 0 && !(disk.f_flag & ST_NOEXEC);
    free(model->path);
    model->path =
        hms_path_join(may_run ? model->folder_path : model->spec->folder, model->spec->value);
    return true;
}

static void *open_library(const hms_model_spec *spec, hms_error *error) {
    library_model *model = prepare(spec, error);
    bool isolated = spec->timeout > 0 || json_object_get(spec->settings, "threads") ||
                    hms_key_switch(spec, "isolate", false);
    if (!model || ((model->workspace = hms_workspace_new(spec, list_files, NULL, error)) &&
                   enter_copy(model, error) && (isolated ? load_in_host : load_here)(model, error)))
        return model;
    close_library(model);
    return NULL;
}

typedef struct {
    const hms_library *library;
    hms_library_request request;
    const double *x;
    double *result;
    int returned;
} library_call;

static int call_library(void *context) {
    const library_call *call = context;
    return hms_library_call(call->library, &call->request, call->x, call->result);
}

static hms_call_status call_here(library_model *model, library_call *call, hms_error *why) {
    if (!enter_folder(model->folder)) {
        hms_fail(why, HMS_FAILED, "cannot enter %s: %s", model->folder_path, strerror(errno));
        return HMS_CALL_UNAVAILABLE;
    }
    locale_t own = uselocale((locale_t)0); /* A crash leaves the library's in place. */
    hms_trap_result result = hms_trap_call(call_library, call);
    uselocale(own);
    enter_folder(model->own_folder);
    call->returned = result.code;
    if (result.kind == HMS_TRAP_RETURNED)
        return HMS_CALL_OK;
    model->local = (hms_library){0};
    if (result.kind == HMS_TRAP_EXITED)
        hms_fail(why, HMS_FAILED, "the model ended with exit status %d before it answered",
                 result.code);
    else
        hms_fail(why, HMS_FAILED, "the model was ended by signal %d (%s)", result.code,
                 strsignal(result.code));
    return HMS_CALL_CRASH;
}

static hms_call_status call_host(library_model *model, library_call *call, hms_error *why) {
    hms_call_status status =
        hms_child_is_running(model->host) ? HMS_CALL_OK : start_host(model, why);
    if (status != HMS_CALL_OK)
        return status;
    hms_buffer *answer = hms_child_output(model->host);
    hms_buffer_clear(answer);
    hms_buffer_clear(hms_child_log(model->host));
    hms_buffer_clear(&model->message);
    hms_buffer_add(&model->message, &call->request, sizeof call->request);
    hms_buffer_add(&model->message, call->x, call->request.n * sizeof *call->x);
    hms_child_send(model->host, model->message.data, model->message.size);

    size_t size = hms_library_result_count(&call->request) * sizeof *call->result;
    status = hear(model, sizeof call->returned + size, hms_child_deadline(model->host), why);
    if (status == HMS_CALL_OK) {
        memcpy(&call->returned, answer->data, sizeof call->returned);
        memcpy(call->result, answer->data + sizeof call->returned, size);
    }
    return status;
}

static hms_call_status run(library_model *model, const hms_call *point, bool jacobian,
                           double *result, hms_error *why) {
    const hms_model_spec *spec = model->spec;
    library_call call = {
        .library = &model->local,
        .request = {spec->n_parameters, spec->n_outputs, jacobian, point->accuracy},
        .x = point->x,
        .result = result};
    if (hms_workspace_is_spoilt(model->workspace)) {
        model->local = (hms_library){0}; /* It may hold the old copy's files open. */
        hms_child_stop(model->host);
        if (!enter_copy(model, why))
            return HMS_CALL_UNAVAILABLE;
    }
    hms_call_status status = (model->local.handle ? call_here : call_host)(model, &call, why);
    if (status == HMS_CALL_OK && call.returned != 0) {
        hms_fail(why, HMS_FAILED, "%s returned %d",
                 jacobian ? "hms_model_jacobian" : "hms_model_evaluate", call.returned);
        status = HMS_CALL_ERROR;
    }
    if (status == HMS_CALL_OK && !jacobian)
        status = hms_outputs_check(spec, result, why);
    if (hms_workspace_review(model->workspace, &status, why))
        return run(model, point, jacobian, result, why);
    hms_evidence evidence = {.folder = model->folder_path, .log = hms_child_log(model->host)};
    return hms_failure_record(spec, point, status, &evidence, why);
}

static hms_call_status evaluate(void *model, const hms_call *call, double *y, hms_error *why) {
    return run(model, call, false, y, why);
}

static hms_call_status differentiate(void *model, const hms_call *call, double *jacobian,
                                     hms_error *why) {
    return run(model, call, true, jacobian, why);
}

const hms_model_kind hms_library_kind = {
    .name = "library",
    .keys = (const char *const[]){"files", "isolate", "jacobian", "show_output", NULL},
    .inspect = inspect_library,
    .list_files = list_files,
    .open = open_library,
    .close = close_library,
    .evaluate = evaluate,
    .jacobian = differentiate,
};
