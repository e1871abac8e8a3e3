#include "runtime/network/node/pass.h"

#include "runtime/hub/hub.h"
#include "runtime/store/run_folder.h"
#include "solvers/forward/files/paths.h"
#include "support/files.h"

static char *result_path(const hms_pass *pass) {
    char *folder = hms_path_parent(pass->path), *path = hms_path_join(folder, HMS_RESULT_FILE);
    free(folder);
    return path;
}

static struct stat result_status(const hms_pass *pass) {
    struct stat status = {0};
    char *path = result_path(pass);
    stat(path, &status);
    free(path);
    return status;
}

bool hms_pass_open(hms_pass *pass, const char *path, hms_error *error) {
    *pass = (hms_pass){.path = strcmp(path, "-") == 0 ? NULL : path};
    if (!pass->path)
        return (pass->has_ticket = hms_ticket_read_input(&pass->ticket, error));
    pass->old_result = result_status(pass);
    struct stat status;
    if (stat(path, &status) != 0 && errno == ENOENT)
        return true;
    if (hms_path_exists(path, HMS_STORE_FILE))
        return hms_fail(error, HMS_BAD_INPUT, "%s is a run; a node needs its ticket, %s/%s", path,
                        path, HMS_TICKET_FILE);
    pass->has_ticket = hms_ticket_load(path, &pass->ticket, error);
    /* A pipe, as from <(...), can be read only once. */
    pass->path = S_ISFIFO(status.st_mode) ? NULL : path;
    return pass->has_ticket;
}

hms_pass_news hms_pass_renew(hms_pass *pass) {
    hms_ticket now;
    hms_error ignored; /* It may be half copied. */
    if (!pass->path || !hms_ticket_load(pass->path, &now, &ignored))
        return HMS_PASS_SAME;
    hms_pass_news news = strcmp(now.server_key, pass->ticket.server_key) != 0 ? HMS_PASS_NEW_RUN
                         : strcmp(now.endpoint, pass->ticket.endpoint) != 0   ? HMS_PASS_MOVED
                                                                              : HMS_PASS_SAME;
    pass->ticket = now;
    pass->has_ticket = true;
    return news;
}

bool hms_pass_has_expired(const hms_pass *pass) {
    if (!pass->path || !pass->has_ticket)
        return false;
    struct stat status = result_status(pass);
    if (!status.st_nlink ||
        memcmp(&status.st_mtim, &pass->old_result.st_mtim, sizeof status.st_mtim) == 0)
        return false;
    char *path = result_path(pass);
    json_t *result = json_load_file(path, 0, NULL);
    const char *ending = json_string_value(json_object_get(result, "status"));
    bool is_over = ending && strcmp(ending, hms_ending_name(HMS__ENDING__INTERRUPTED)) != 0;
    json_decref(result);
    free(path);
    return is_over;
}
