#include "solvers/models/builtin.h"

#include <string.h>

#include "solvers/models/test_functions.h"
#include "support/buffer.h"
#include "support/memory.h"

static const hms_builtin *const CASE_STUDIES[] = {&hms_builtin_hymod, &hms_builtin_lysimeter,
                                                  &hms_builtin_mt1d, &hms_builtin_mt2d,
                                                  &hms_builtin_plume};

typedef struct {
    const hms_builtin *builtin;
    void *state;
    double timeout;
    hms_interruption interruption;
} opened_model;

static const hms_builtin *find(const char *name, hms_error *error) {
    for (size_t i = 0; i < HMS_COUNT(CASE_STUDIES); i++)
        if (strcmp(CASE_STUDIES[i]->name, name) == 0)
            return CASE_STUDIES[i];
    if (hms_test_function_find(name))
        return &hms_builtin_test_function;

    hms_buffer known = {0};
    for (size_t i = 0; i < HMS_COUNT(CASE_STUDIES); i++)
        hms_buffer_format(&known, "%s%s", i ? ", " : "", CASE_STUDIES[i]->name);
    for (const hms_test_function *function = hms_test_functions; function->name; function++)
        hms_buffer_format(&known, ", %s", function->name);
    hms_fail_key(error, "builtin", "there is no built-in model \"%s\"; there are %s", name,
                 known.data);
    hms_buffer_free(&known);
    return NULL;
}

static opened_model *open_with_facts(const hms_model_spec *spec, hms_model_facts *facts,
                                     hms_error *error) {
    const hms_builtin *builtin = find(spec->value, error);
    if (!builtin)
        return NULL;
    opened_model *model = hms_alloc(1, sizeof *model);
    *model = (opened_model){builtin, .timeout = spec->timeout, .interruption.cancel = spec->cancel};
    hms_options options = {spec, .facts = facts, .interruption = &model->interruption};
    if (hms_options_read(&options, builtin->options, error))
        model->state = builtin->open(&options, error);
    if (model->state)
        return model;
    free(model);
    return NULL;
}

static void *open_model(const hms_model_spec *spec, hms_error *error) {
    return open_with_facts(spec, NULL, error);
}

static void close_model(void *opened) {
    opened_model *model = opened;
    if (model)
        model->builtin->close(model->state);
    free(model);
}

static bool inspect(const hms_model_spec *spec, hms_model_facts *facts, hms_error *error) {
    opened_model *model = open_with_facts(spec, facts, error);
    if (!model)
        return false;
    facts->has_jacobian = model->builtin->jacobian != NULL;
    close_model(model);
    return true;
}

static hms_call_status run(opened_model *model, hms_builtin_call *function, const hms_call *call,
                           double *numbers, hms_error *why) {
    model->interruption.deadline =
        model->timeout > 0 ? hms_interruption_clock() + model->timeout : 0;
    if (function(model->state, call, numbers, why))
        return HMS_CALL_OK;
    if (hms_interruption_cancelled(&model->interruption))
        return HMS_CALL_UNAVAILABLE;
    return hms_interruption_overdue(&model->interruption) ? HMS_CALL_TIMEOUT : HMS_CALL_ERROR;
}

static hms_call_status evaluate(void *opened, const hms_call *call, double *y, hms_error *why) {
    opened_model *model = opened;
    return run(model, model->builtin->evaluate, call, y, why);
}

static hms_call_status differentiate(void *opened, const hms_call *call, double *jacobian,
                                     hms_error *why) {
    opened_model *model = opened;
    return run(model, model->builtin->jacobian, call, jacobian, why);
}

const hms_model_kind hms_builtin_kind = {
    .name = "builtin",
    .keys = (const char *const[]){"options", NULL},
    .inspect = inspect,
    .open = open_model,
    .close = close_model,
    .evaluate = evaluate,
    .jacobian = differentiate,
};
