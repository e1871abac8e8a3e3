#include "results/export/messages.h"

#include <errno.h>
#include <jansson.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "runtime/tap/subscription.h"

/* The comma-separated names of an option. With none, everything passes. */
typedef struct {
    char *text;
    char **names;
    size_t count;
} name_list;

typedef struct {
    name_list types, agents;
    int write_error;
} printer;

static name_list split_names(const char *option) {
    name_list list = {.text = hms_copy_text(option ? option : "")};
    for (char *rest, *name = strtok_r(list.text, ", ", &rest); name;
         name = strtok_r(NULL, ", ", &rest))
        HMS_PUSH(list.names, list.count, name);
    return list;
}

static void free_names(name_list *list) {
    free(list->names);
    free(list->text);
}

static bool check_types(const name_list *types, hms_error *error) {
    static const char *const PASSING[] = {
        "cfp",      "propose",   "refuse",     "accept", "reject",  "inform",
        "evaluate", "evaluated", "commission", "fetch",  "results", "solve",
        "solved",   "limits",    "await-room", "room",   "close",   "request-deterioration",
        "missed",   "wind-down"};
    for (size_t k = 0; k < types->count; k++) {
        bool known = hms_event_is_recorded(types->names[k]);
        for (size_t i = 0; i < HMS_COUNT(PASSING); i++)
            known = known || strcmp(types->names[k], PASSING[i]) == 0;
        if (!known)
            return hms_fail(error, HMS_BAD_INPUT,
                            "no message has the type '%s'; docs/watching.md lists the types",
                            types->names[k]);
    }
    return true;
}

static bool wants_passing(const name_list *types) {
    for (size_t k = 0; k < types->count; k++)
        if (!hms_event_is_recorded(types->names[k]))
            return true;
    return !types->count;
}

static bool has_type(const char *line, const name_list *types) {
    for (size_t k = 0; k < types->count; k++)
        if (hms_event_has_type(line, types->names[k]))
            return true;
    return !types->count;
}

/* "deme" stands for every deme. */
static bool is_among(const char *agent, const name_list *agents) {
    for (size_t k = 0; agent && k < agents->count; k++) {
        size_t length = strlen(agents->names[k]);
        if (strncmp(agent, agents->names[k], length) == 0 &&
            (!agent[length] || agent[length] == '/'))
            return true;
    }
    return false;
}

static bool concerns(const char *line, const name_list *agents) {
    static const char *const KEYS[] = {"from", "to", "agent", "deme", "actor"};
    if (!agents->count)
        return true;
    json_t *event = json_loads(line, 0, NULL);
    bool found = false;
    for (size_t k = 0; k < HMS_COUNT(KEYS); k++)
        found = found || is_among(json_string_value(json_object_get(event, KEYS[k])), agents);
    json_decref(event);
    return found;
}

static void print_line(void *context, const char *line) {
    printer *self = context;
    bool wanted = hms_event_has_type(line, "missed") ||
                  (has_type(line, &self->types) && concerns(line, &self->agents));
    if (wanted && puts(line) < 0)
        self->write_error = errno;
}

/* Also notices that a pipe's reader has gone when there is nothing to write. */
static bool flush(void *context) {
    printer *self = context;
    struct pollfd output = {.fd = STDOUT_FILENO};
    if (fflush(stdout) != 0)
        self->write_error = errno;
    else if (!self->write_error && poll(&output, 1, 0) > 0)
        self->write_error = EPIPE;
    return !self->write_error;
}

static bool tap(const char *run, printer *output, hms_error *error) {
    hms_reader *reader = hms_reader_await(run, error);
    hms_listener listener = {output, wants_passing(&output->types), print_line, flush};
    bool sound = reader && hms_subscribe(reader, &listener, error);
    hms_reader_close(&reader);
    return sound && (flush(output) || output->write_error == EPIPE ||
                     hms_fail(error, HMS_FAILED, "cannot write the messages: %s",
                              strerror(output->write_error)));
}

bool hms_export_messages(const char *run, const char *types, const char *agents, hms_error *error) {
    printer output = {.types = split_names(types), .agents = split_names(agents)};
    bool sound = check_types(&output.types, error) && tap(run, &output, error);
    free_names(&output.types);
    free_names(&output.agents);
    return sound;
}
