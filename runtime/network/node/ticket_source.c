#include "runtime/network/node/ticket_source.h"

#include "runtime/hub/ending.h"
#include "runtime/store/run_folder.h"
#include "solvers/forward/files/paths.h"
#include "support/files.h"

static char *result_path(const hms_ticket_source *ticket_source) {
    char *folder = hms_path_parent(ticket_source->path),
         *path = hms_path_join(folder, HMS_RESULT_FILE);
    free(folder);
    return path;
}

static struct stat result_status(const hms_ticket_source *ticket_source) {
    struct stat status = {0};
    char *path = result_path(ticket_source);
    stat(path, &status);
    free(path);
    return status;
}

bool hms_ticket_source_open(hms_ticket_source *ticket_source, const char *path, hms_error *error) {
    *ticket_source = (hms_ticket_source){.path = strcmp(path, "-") == 0 ? NULL : path};
    if (!ticket_source->path)
        return (ticket_source->has_ticket = hms_ticket_read_input(&ticket_source->ticket, error));
    ticket_source->old_result = result_status(ticket_source);
    struct stat status;
    if (stat(path, &status) != 0 && errno == ENOENT)
        return true;
    if (hms_path_exists(path, HMS_STORE_FILE))
        return hms_fail(error, HMS_BAD_INPUT, "%s is a run; a node needs its ticket, %s/%s", path,
                        path, HMS_TICKET_FILE);
    ticket_source->has_ticket = hms_ticket_load(path, &ticket_source->ticket, error);
    /* A pipe, as from <(...), can be read only once. */
    ticket_source->path = S_ISFIFO(status.st_mode) ? NULL : path;
    return ticket_source->has_ticket;
}

hms_ticket_source_news hms_ticket_source_renew(hms_ticket_source *ticket_source) {
    hms_ticket now;
    hms_error ignored; /* It may be half copied. */
    if (!ticket_source->path || !hms_ticket_load(ticket_source->path, &now, &ignored))
        return HMS_TICKET_SOURCE_SAME;
    hms_ticket_source_news news =
        strcmp(now.server_key, ticket_source->ticket.server_key) != 0 ? HMS_TICKET_SOURCE_NEW_RUN
        : strcmp(now.endpoint, ticket_source->ticket.endpoint) != 0   ? HMS_TICKET_SOURCE_MOVED
                                                                      : HMS_TICKET_SOURCE_SAME;
    ticket_source->ticket = now;
    ticket_source->has_ticket = true;
    return news;
}

bool hms_ticket_source_has_expired(const hms_ticket_source *ticket_source) {
    if (!ticket_source->path || !ticket_source->has_ticket)
        return false;
    struct stat status = result_status(ticket_source);
    if (!status.st_nlink ||
        memcmp(&status.st_mtim, &ticket_source->old_result.st_mtim, sizeof status.st_mtim) == 0)
        return false;
    char *path = result_path(ticket_source);
    json_t *result = json_load_file(path, 0, NULL);
    const char *ending = json_string_value(json_object_get(result, "status"));
    bool is_over = ending && strcmp(ending, hms_ending_name(HMS__ENDING__INTERRUPTED)) != 0;
    json_decref(result);
    free(path);
    return is_over;
}
