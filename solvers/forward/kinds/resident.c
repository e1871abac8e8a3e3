#include "solvers/forward/kinds/resident.h"

#include <math.h>
#include <string.h>

#include "solvers/forward/failure.h"
#include "solvers/forward/files/workspace.h"
#include "solvers/forward/isolation/child.h"
#include "solvers/forward/isolation/environment.h"
#include "solvers/forward/kinds/reply.h"
#include "support/memory.h"
#include "support/number.h"

static const double STARTING_SECONDS = 10, STARTING_CHECK_SECONDS = 0.02, DOUBT_SECONDS = 1;
enum { CHATTER_KEPT = 1 << 16 };

typedef struct {
    const hms_model_spec *spec;
    hms_resident_program program;
    hms_workspace *workspace;
    const char *folder;
    hms_child *child;
    bool is_fresh;     /* It has not read a request yet. */
    bool is_talkative; /* It is known to print other lines before its answers. */
    bool has_no_input;
    hms_buffer request, chatter;
    size_t searched; /* Bytes of its output that hold no line end. */
} resident;

static void note_chatter(resident *self, const char *line, size_t size) {
    if (self->chatter.size > CHATTER_KEPT)
        hms_buffer_clear(&self->chatter);
    hms_buffer_add(&self->chatter, line, size);
}

/* NULL for a line that is not meant as an answer, and JSON's null for one that is garbled. What the
 * program printed without a line end may stand in front. */
static json_t *as_answer(const char *line, size_t size) {
    for (const char *at = line, *end = line + size; (at = memchr(at, '{', (size_t)(end - at)));) {
        const char *key = at + 1 + strspn(at + 1, " ");
        bool is_meant = strncmp(key, "\"y\"", 3) == 0 || strncmp(key, "\"error\"", 7) == 0;
        json_t *answer = is_meant || at == line ? hms_reply_parse(at, (size_t)(end - at)) : NULL;
        if (json_object_get(answer, "y") || json_object_get(answer, "error"))
            return answer;
        json_decref(answer);
        if (is_meant)
            return json_null();
        at++;
    }
    return NULL;
}

/* Takes whole lines from the output, up to an answer. */
static json_t *take_answer(resident *self, bool is_last) {
    hms_buffer *heard = hms_child_output(self->child);
    json_t *answer = NULL;
    size_t used = 0;
    hms_buffer_extend(heard, 0);
    while (!answer && used < heard->size) {
        const char *end = memchr(heard->data + self->searched, '\n', heard->size - self->searched);
        self->searched = end ? (size_t)(end - heard->data) + 1 : heard->size;
        if (!end && !is_last)
            break;
        answer = as_answer(heard->data + used, self->searched - used);
        if (!json_is_object(answer))
            note_chatter(self, heard->data + used, self->searched - used);
        used = self->searched;
    }
    if (used)
        memmove(heard->data, heard->data + used, heard->size - used + 1);
    heard->size -= used;
    self->searched -= used;
    return answer;
}

/* The time that a program takes to start is not that of its first evaluation. */
static void await_start(resident *self) {
    double limit = hms_child_clock() + STARTING_SECONDS;
    hms_child_event event = HMS_CHILD_LATE;
    while ((event == HMS_CHILD_LATE || event == HMS_CHILD_SPOKE) && hms_child_clock() < limit &&
           hms_child_has_unread_input(self->child))
        event = hms_child_wait(self->child, hms_child_clock() + STARTING_CHECK_SECONDS);
}

/* A line that is no answer may be a progress report, or a wrong answer after which the program
 * waits for us. Ending its input tells which, and harms neither: it answers, or it leaves. */
static hms_call_status hear(resident *self, double deadline, json_t **answer, hms_error *why) {
    double doubt = INFINITY;
    hms_child_event event = HMS_CHILD_SPOKE;
    while (!(*answer = take_answer(self, event == HMS_CHILD_ENDED)) && event == HMS_CHILD_SPOKE) {
        bool spoke = self->chatter.size || hms_child_output(self->child)->size;
        if (spoke && !self->is_talkative && !self->has_no_input)
            doubt = hms_child_clock() + DOUBT_SECONDS;
        event = hms_child_wait(self->child, fmin(deadline, doubt));
        if (event == HMS_CHILD_LATE && doubt < deadline) {
            self->has_no_input = !hms_child_has_unread_input(self->child);
            if (self->has_no_input)
                hms_child_end_input(self->child);
            doubt = INFINITY;
            event = HMS_CHILD_SPOKE;
        }
    }
    if (json_is_object(*answer)) {
        self->is_talkative |= self->chatter.size > 0;
        return HMS_CALL_OK;
    }
    if (!*answer && !(event == HMS_CHILD_ENDED && self->has_no_input))
        return hms_child_fail(self->child, event, why);
    hms_child_stop(self->child);
    hms_fail(
        why, HMS_FAILED,
        "the model must answer with a line like {\"y\": [1.5, 2]} or {\"error\": \"why\"}, not:");
    hms_failure_quote(why, self->chatter.data, self->chatter.size);
    hms_buffer_clear(&self->chatter);
    return HMS_CALL_BAD_OUTPUT;
}

/* A run's summary shows only the first line of a failure, so the cause goes there. */
static void quote_error(const char *text, hms_error *why) {
    enum { LONGEST_HEADLINE = 500 };
    text += strspn(text, " \r\n");
    size_t length = strcspn(text, "\r\n");
    length = length <= LONGEST_HEADLINE ? length : 0;
    hms_fail(why, HMS_FAILED, "the model reported an error%s%.*s", length ? ": " : "", (int)length,
             text);
    const char *rest = text + length + strspn(text + length, "\r\n");
    hms_failure_quote(why, rest, strlen(rest));
}

/* R's jsonlite puts a text into a list. */
static hms_call_status check_for_error(const json_t *answer, hms_error *why) {
    const json_t *error = json_object_get(answer, "error");
    if (json_array_size(error) == 1)
        error = json_array_get(error, 0);
    bool is_empty = !error || json_is_null(error) || json_is_false(error) ||
                    (json_is_string(error) && !json_string_length(error));
    if (is_empty && json_object_get(answer, "y"))
        return HMS_CALL_OK;
    char *dumped = json_is_string(error) ? NULL : json_dumps(error, JSON_ENCODE_ANY);
    const char *text = dumped ? dumped : json_string_value(error);
    quote_error(text ? text : "", why);
    free(dumped);
    return json_is_true(json_object_get(answer, "bad_output")) ? HMS_CALL_BAD_OUTPUT
                                                               : HMS_CALL_ERROR;
}

static hms_call_status introduce(resident *self, hms_error *why) {
    json_t *answer = NULL;
    hms_child_send(self->child, self->program.introduction, strlen(self->program.introduction));
    hms_call_status status = hear(self, INFINITY, &answer, why);
    if (status == HMS_CALL_OK && (status = check_for_error(answer, why)) != HMS_CALL_OK) {
        if (json_is_true(json_object_get(answer, "usage")))
            hms_fail_key(why, self->spec->kind, "%s",
                         json_string_value(json_object_get(answer, "error")));
        hms_child_stop(self->child);
    }
    json_decref(answer);
    self->is_fresh = false;
    return status;
}

static hms_call_status start(resident *self, hms_error *why) {
    hms_child_stop(self->child);
    self->folder = hms_workspace_enter(self->workspace, why);
    hms_environment environment = {0};
    hms_environment_inherit(&environment, self->spec);
    /* The commonest cause of a silent hang is an answer left in a buffer. */
    hms_environment_set(&environment, "PYTHONUNBUFFERED", "1");
    hms_environment_set(&environment, "GFORTRAN_UNBUFFERED_PRECONNECTED", "y");
    hms_environment_set(&environment, "PYTHONDONTWRITEBYTECODE", "1");
    hms_environment_set(&environment, "PWD", self->folder);
    hms_invocation job = {self->program.arguments, hms_environment_list(&environment), self->folder,
                          NULL};
    bool started = self->folder && hms_child_start(self->child, &job, why);
    hms_environment_free(&environment);
    if (!started)
        return HMS_CALL_UNAVAILABLE;
    self->searched = 0;
    self->is_fresh = true;
    self->has_no_input = false;
    return self->program.introduction ? introduce(self, why) : HMS_CALL_OK;
}

void hms_resident_close(void *state) {
    resident *self = state;
    hms_child_destroy(&self->child);
    hms_workspace_destroy(&self->workspace);
    for (char **argument = self->program.arguments; *argument; argument++)
        free(*argument);
    free(self->program.arguments);
    free(self->program.introduction);
    hms_buffer_free(&self->request);
    hms_buffer_free(&self->chatter);
    free(self);
}

void *hms_resident_open(const hms_model_spec *spec, hms_resident_program program,
                        hms_error *error) {
    resident *self = hms_alloc(1, sizeof *self);
    *self = (resident){.spec = spec,
                       .program = program,
                       .is_talkative = program.introduction != NULL,
                       .child = hms_child_new(spec, HMS_CHILD_ANSWERS, error)};
    if (self->child)
        self->workspace = hms_workspace_new(spec, program.list_files, NULL, error);
    if (self->workspace && hms_workspace_enter(self->workspace, error) &&
        (!program.introduction || start(self, error) == HMS_CALL_OK))
        return self;
    if (self->child)
        hms_failure_quote(error, hms_child_log(self->child)->data,
                          hms_child_log(self->child)->size);
    hms_resident_close(self);
    return NULL;
}

static void send_request(resident *self, const hms_call *call) {
    hms_buffer *request = &self->request;
    char number[HMS_NUMBER_TEXT];
    hms_buffer_clear(request);
    hms_buffer_add_text(request, "{\"x\":[");
    for (size_t i = 0; i < self->spec->n_parameters; i++) {
        hms_number_format(call->x[i], number);
        /* With a point, a typed language takes it for a real. */
        bool is_integer = self->spec->traits && self->spec->traits[i].is_integer;
        hms_buffer_format(request, "%s%s%s", i ? "," : "", number,
                          is_integer || strpbrk(number, ".e") ? "" : ".0");
    }
    hms_buffer_format(request, "],\"accuracy\":%s}\n", hms_number_format(call->accuracy, number));
    hms_child_send(self->child, request->data, request->size);
}

static hms_call_status ask(resident *self, const hms_call *call, json_t **answer, hms_error *why) {
    hms_buffer_clear(&self->chatter);
    bool is_ready = !self->has_no_input && !hms_workspace_is_spoilt(self->workspace) &&
                    hms_child_is_running(self->child);
    hms_call_status status = is_ready ? HMS_CALL_OK : start(self, why);
    if (status != HMS_CALL_OK)
        return status;
    /* A second answer to the last request must not pass for this one's. */
    hms_buffer_clear(hms_child_output(self->child));
    hms_buffer_clear(hms_child_log(self->child));
    self->searched = 0;
    send_request(self, call);
    if (self->is_fresh && self->spec->timeout > 0)
        await_start(self);
    self->is_fresh = false;
    status = hear(self, hms_child_deadline(self->child), answer, why);
    /* It was leaving after its last answer, and never saw this point. */
    if (status == HMS_CALL_CRASH && is_ready && hms_child_has_unread_input(self->child))
        return ask(self, call, answer, why);
    return status;
}

/* The Python runner tells the shape itself. A list of a few long lists is taken as meant. */
static void warn_of_table(const hms_model_spec *spec, const json_t *answer) {
    const json_t *shape = json_object_get(answer, "shape"), *y = json_object_get(answer, "y");
    size_t rows = json_array_size(y), columns = json_array_size(json_array_get(y, 0));
    if (json_array_size(shape) == 2) {
        rows = (size_t)json_number_value(json_array_get(shape, 0));
        columns = (size_t)json_number_value(json_array_get(shape, 1));
    } else if (rows <= columns) {
        return;
    }
    if (columns > 1 && rows * columns == spec->n_outputs)
        hms_model_warn(spec, "output-order",
                       "The model returns a table of %zu by %zu, which is read row by row. If the "
                       "observations list one column after another, the answer is wrong. Return a "
                       "flat list in their order; in Python, numpy.ravel(table, order=\"F\") goes "
                       "by columns and order=\"C\" by rows.",
                       rows, columns);
}

/* Our own runner sends a long answer as raw numbers, after a line that says how many. */
static hms_call_status take_numbers(resident *self, const json_t *answer, double *y,
                                    hms_error *why) {
    size_t count = (size_t)json_number_value(json_object_get(answer, "doubles"));
    if (!count || !self->program.introduction)
        return hms_reply_numbers(json_object_get(answer, "y"), y, self->spec->n_outputs, why);
    const hms_buffer *heard = hms_child_output(self->child);
    while (heard->size < count * sizeof *y) {
        hms_child_event event = hms_child_wait(self->child, INFINITY);
        if (event != HMS_CHILD_SPOKE && heard->size < count * sizeof *y)
            return hms_child_fail(self->child, event, why);
    }
    if (count == self->spec->n_outputs)
        memcpy(y, heard->data, count * sizeof *y);
    return hms_reply_check_count(count, self->spec->n_outputs, why);
}

hms_call_status hms_resident_evaluate(void *state, const hms_call *call, double *y,
                                      hms_error *why) {
    resident *self = state;
    json_t *answer = NULL;
    hms_call_status status = ask(self, call, &answer, why);
    if (status == HMS_CALL_OK)
        status = check_for_error(answer, why);
    if (status == HMS_CALL_OK)
        status = take_numbers(self, answer, y, why);
    if (status == HMS_CALL_OK) {
        warn_of_table(self->spec, answer);
        status = hms_outputs_check(self->spec, y, why);
    }
    json_decref(answer);
    if (hms_workspace_review(self->workspace, &status, why))
        return hms_resident_evaluate(state, call, y, why);
    hms_evidence evidence = {self->folder, &self->chatter, hms_child_log(self->child)};
    return hms_failure_record(self->spec, call, status, &evidence, why);
}
