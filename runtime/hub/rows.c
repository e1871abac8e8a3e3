#include "runtime/hub/rows.h"

#include <math.h>
#include <string.h>

#include "problem/prior/response.h"

enum { MOST_RECENT = 1024, RECENT_BYTES = 32 << 20 };

typedef struct {
    uint64_t id; /* 0 for none. */
    double *numbers;
} kept;

struct hms_rows {
    const hms_hub_config *config;
    hms_objective *objective;
    hms_ending *ending;
    hms_records *records;
    hms_events *events;
    hms_arena arena;
    kept *recent; /* Residuals, by id modulo their number. */
    size_t n_recent;
    hms_responder *responder; /* Where an ensemble asks, its responses are the rows. */
    kept jacobian;            /* The latest, until it is delivered. */
};

hms_rows *hms_rows_new(const hms_hub_config *config, hms_objective *objective, hms_ending *ending,
                       hms_records *records, hms_events *events) {
    size_t room = RECENT_BYTES / sizeof(double) / (config->setup->residuals + 1) + 1;
    hms_rows *rows = hms_alloc(1, sizeof *rows);
    *rows = (hms_rows){config,  objective, ending,
                       records, events,    .n_recent = room < MOST_RECENT ? room : MOST_RECENT};
    rows->recent = hms_alloc(rows->n_recent, sizeof *rows->recent);
    rows->responder = config->setup->ensemble ? hms_responder_new(config->problem) : NULL;
    return rows;
}

void hms_rows_destroy(hms_rows **rows) {
    hms_rows *self = *rows;
    if (!self)
        return;
    for (size_t k = 0; k < self->n_recent; k++)
        free(self->recent[k].numbers);
    free(self->recent);
    free(self->jacobian.numbers);
    hms_responder_destroy(&self->responder);
    hms_arena_free(&self->arena);
    free(self);
    *rows = NULL;
}

static size_t jacobian_size(const hms_rows *rows) {
    size_t residuals = rows->config->setup->residuals;
    return (residuals ? residuals : 1) * rows->config->space->n;
}

static double score_jacobian(hms_rows *rows, const Hms__Evaluation *result, uint64_t base_id) {
    Hms__Evaluation *base = hms_records_evaluation(rows->records, base_id);
    free(rows->jacobian.numbers);
    rows->jacobian.numbers = hms_alloc(jacobian_size(rows), sizeof(double));
    bool usable = base && base->n_outputs &&
                  hms_objective_jacobian(rows->objective, result->values, base->outputs,
                                         result->outputs, rows->jacobian.numbers);
    rows->jacobian.id = usable ? result->id : 0;
    double objective = usable ? base->objective : INFINITY;
    hms_message_free(base);
    return objective;
}

/* Returns the objective. `row` may be NULL. */
static double score(hms_rows *rows, const Hms__Evaluation *result, double *row) {
    if (row && rows->responder)
        hms_respond(rows->responder, result->values, result->outputs, row);
    return hms_objective_value(rows->objective, result->values, result->outputs,
                               rows->responder ? NULL : row);
}

double hms_rows_score(hms_rows *rows, const Hms__Evaluation *result, bool will_be_wanted,
                      uint64_t jacobian_of) {
    if (result->jacobian)
        return score_jacobian(rows, result, jacobian_of);
    size_t count = rows->config->setup->residuals;
    kept *slot = will_be_wanted && count ? &rows->recent[result->id % rows->n_recent] : NULL;
    if (slot && !slot->numbers)
        slot->numbers = hms_resize(NULL, count, sizeof(double));
    double objective = score(rows, result, slot ? slot->numbers : NULL);
    if (slot)
        slot->id = isfinite(objective) ? result->id : 0;
    return isfinite(objective) ? objective : INFINITY;
}

/* An owned evaluation that succeeded, or NULL. */
static Hms__Evaluation *fetch(hms_rows *rows, uint64_t id) {
    hms_event_of_fetch(rows->events);
    Hms__Evaluation *stored = hms_records_evaluation(rows->records, id);
    if (stored && stored->n_outputs)
        return stored;
    hms_records_fail(rows->records, "an evaluation is missing or changed");
    hms_message_free(stored);
    return NULL;
}

static double *take_jacobian(hms_rows *rows, const Hms__Evaluated *answer) {
    if (!isfinite(answer->objectives[0]))
        return hms_alloc(jacobian_size(rows), sizeof(double));
    if (rows->jacobian.id != answer->ids[0]) {
        Hms__Evaluation *stored = fetch(rows, answer->ids[0]);
        if (!stored)
            return NULL;
        score_jacobian(rows, stored, answer->jacobian_of);
        hms_message_free(stored);
    }
    double *numbers = rows->jacobian.numbers;
    rows->jacobian = (kept){0};
    return numbers;
}

static bool copy_residuals(hms_rows *rows, uint64_t id, double *residuals) {
    const kept *slot = &rows->recent[id % rows->n_recent];
    if (slot->id == id) {
        memcpy(residuals, slot->numbers, rows->config->setup->residuals * sizeof(double));
        return true;
    }
    Hms__Evaluation *stored = fetch(rows, id);
    if (!stored)
        return false;
    score(rows, stored, residuals);
    hms_message_free(stored);
    return true;
}

static double *gather_residuals(hms_rows *rows, const Hms__Evaluated *answer) {
    size_t size = rows->config->setup->residuals;
    double *numbers = hms_alloc(answer->n_ids * size, sizeof *numbers);
    for (size_t k = 0; k < answer->n_ids; k++)
        if (isfinite(answer->objectives[k]) &&
            !copy_residuals(rows, answer->ids[k], numbers + k * size)) {
            free(numbers);
            return NULL;
        }
    return numbers;
}

static bool attach(hms_rows *rows, const Hms__Evaluated *answer, Hms__Deliver *delivery) {
    size_t count = answer->n_ids * rows->config->setup->residuals;
    count = answer->jacobian_of ? jacobian_size(rows) : count;
    if (count > HMS_LARGEST_MATRIX) {
        hms_ending_fail(rows->ending,
                        "a search needs %zu residuals at once, and the limit is %d; use fewer "
                        "observations or parameters",
                        count, HMS_LARGEST_MATRIX);
        return false;
    }
    double *numbers = (answer->jacobian_of ? take_jacobian : gather_residuals)(rows, answer);
    HMS_LEND(delivery, rows, numbers, count);
    return numbers != NULL;
}

bool hms_rows_attach(hms_rows *rows, Hms__Deliver *delivery) {
    const Hms__Setup *setup = rows->config->setup;
    if (delivery->from != HMS_OBJECTIVE || !(setup->residuals || setup->has_jacobian))
        return true;
    const Hms__Message *message = hms_arena_unpack(&rows->arena, &hms__message__descriptor,
                                                   delivery->message.data, delivery->message.len);
    bool wants_rows = message && message->body_case == HMS__MESSAGE__BODY_EVALUATED &&
                      message->evaluated->wants_rows && message->evaluated->n_ids;
    bool attached = !wants_rows || attach(rows, message->evaluated, delivery);
    hms_arena_clear(&rows->arena);
    return attached;
}
