#include "problem/series/simulated.h"

#include "problem/series/join.h"
#include "support/memory.h"

struct hms_simulated {
    const Hms__Observations *observations;
    const char *folder;
    double *outputs; /* Of the call under way. */
    /* The rows of the other series. */
    size_t n_others, *rows;
    double *others, *weights;
    const char **names;
};

static void add_others(hms_simulated *self, const Hms__Series *series) {
    for (size_t row = series->first; row < series->first + series->count; row++)
        HMS_PUSH(self->rows, self->n_others, row);
}

hms_simulated *hms_simulated_new(const Hms__Observations *observations, hms_model_spec *spec) {
    bool has_table = false;
    for (size_t k = 0; observations && k < observations->n_series; k++)
        has_table |= observations->series[k]->simulated != NULL;
    if (!has_table)
        return NULL;
    hms_simulated *self = hms_alloc(1, sizeof *self);
    self->observations = observations;
    self->folder = spec->folder;
    for (size_t k = 0; k < observations->n_series; k++)
        if (!observations->series[k]->simulated)
            add_others(self, observations->series[k]);
    self->others = hms_alloc(self->n_others, sizeof *self->others);
    self->weights = hms_alloc(self->n_others, sizeof *self->weights);
    self->names = hms_alloc(self->n_others, sizeof *self->names);
    for (size_t i = 0; i < self->n_others; i++) {
        self->weights[i] = observations->weights[self->rows[i]];
        self->names[i] = observations->n_names ? observations->names[self->rows[i]] : NULL;
    }
    spec->simulated = self;
    spec->n_outputs = self->n_others;
    spec->weights = self->weights;
    spec->output_names = observations->n_names ? self->names : NULL;
    return self;
}

void hms_simulated_destroy(hms_simulated **simulated) {
    hms_simulated *self = *simulated;
    if (!self)
        return;
    free(self->rows);
    free(self->others);
    free(self->weights);
    free(self->names);
    free(self);
    *simulated = NULL;
}

hms_call_status hms_simulated_evaluate(hms_simulated *simulated, const hms_model_kind *kind,
                                       void *model, const hms_call *call, double *outputs,
                                       hms_error *why) {
    simulated->outputs = outputs;
    hms_call_status status = kind->evaluate(model, call, simulated->others, why);
    for (size_t i = 0; i < simulated->n_others; i++)
        outputs[simulated->rows[i]] = simulated->others[i];
    return status;
}

static bool open_tables(const hms_model_spec *spec, void **state, hms_error *error) {
    (void)error;
    *state = spec->simulated;
    return true;
}

static void leave_to_solver(void *state) {
    (void)state;
}

static void list_tables(const void *state, hms_inventory *sources, hms_inventory *written) {
    (void)sources;
    const hms_simulated *self = state;
    for (size_t k = 0; k < self->observations->n_series; k++)
        if (self->observations->series[k]->simulated)
            hms_inventory_add(written, self->folder,
                              self->observations->series[k]->simulated->file);
}

static void report_nothing(const void *state, hms_model_facts *facts) {
    (void)state;
    (void)facts;
}

static hms_call_status read_tables(void *state, const char *folder, double *others,
                                   hms_error *why) {
    (void)others;
    const hms_simulated *self = state;
    hms_call_status status = HMS_CALL_OK;
    for (size_t k = 0; status == HMS_CALL_OK && k < self->observations->n_series; k++)
        if (self->observations->series[k]->simulated)
            status = hms_join_series(self->observations, self->observations->series[k], folder,
                                     self->outputs, why);
    return status;
}

const hms_exchange hms_simulated_exchange = {.key = "simulated",
                                             .open = open_tables,
                                             .close = leave_to_solver,
                                             .list = list_tables,
                                             .report = report_nothing,
                                             .read = read_tables,
                                             .has_own_outputs = true};
