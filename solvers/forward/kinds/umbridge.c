/* The `umbridge` kind: a model behind one or more UM-Bridge servers. */
#include <math.h>
#include <string.h>

#include "solvers/forward/failure.h"
#include "solvers/forward/keys.h"
#include "solvers/forward/kinds.h"
#include "solvers/forward/kinds/reply.h"
#include "solvers/forward/kinds/umbridge_client.h"
#include "support/memory.h"
#include "support/names.h"

enum { MOST_REQUESTS = 100000, INFO_SECONDS = 60 };

/* The lengths of the vectors that the parameters, or the outputs, are split into. */
typedef struct {
    size_t *sizes;
    size_t count;
} layout;

/* What the server said of the model at one level. */
typedef struct {
    char *name; /* NULL until it was asked. */
    layout inputs, outputs;
    bool applies_jacobian, has_gradient;
} level_model;

typedef struct {
    const hms_model_spec *spec;
    hms_umbridge_client *client;
    level_model *levels;
} umbridge_model;

/* A setting is one value for all levels, or a list with one a level. */
static json_t *setting_at(const hms_model_spec *spec, const char *key, size_t level) {
    json_t *value = json_object_get(spec->settings, key);
    return json_is_array(value) ? json_array_get(value, level) : value;
}

static bool check_levels(const hms_model_spec *spec, const char *key, json_type type,
                         const char *example, hms_error *error) {
    const json_t *value = json_object_get(spec->settings, key);
    if (json_is_array(value) && json_array_size(value) != spec->n_levels)
        return hms_fail_key(error, key, "%s has %zu entries, for %zu levels of accuracy", key,
                            json_array_size(value), spec->n_levels);
    for (size_t level = 0; value && level < spec->n_levels; level++)
        if (json_typeof(setting_at(spec, key, level)) != type)
            return hms_fail_key(error, key, "%s must be like %s, or a list with one a level", key,
                                example);
    return true;
}

static void forget(level_model *level) {
    free(level->name);
    free(level->inputs.sizes);
    free(level->outputs.sizes);
    *level = (level_model){0};
}

static void close_umbridge(void *state) {
    umbridge_model *model = state;
    for (size_t i = 0; i < model->spec->n_levels; i++)
        forget(&model->levels[i]);
    free(model->levels);
    hms_umbridge_client_destroy(&model->client);
    free(model);
}

static void *open_umbridge(const hms_model_spec *spec, hms_error *error) {
    if (!check_levels(spec, "name", JSON_STRING, "forward", error) ||
        !check_levels(spec, "config", JSON_OBJECT, "{level: 0}", error))
        return NULL;
    hms_umbridge_client *client = hms_umbridge_client_new(spec, error);
    if (!client)
        return NULL;
    umbridge_model *model = hms_alloc(1, sizeof *model);
    *model = (umbridge_model){spec, client, hms_alloc(spec->n_levels, sizeof *model->levels)};
    return model;
}

static json_t *new_request(const umbridge_model *model, size_t level) {
    json_t *config = setting_at(model->spec, "config", level);
    return json_pack("{ssso}", "name", model->levels[level].name, "config",
                     config ? json_incref(config) : json_object());
}

/* Without a name from the user: the only model on offer, or the one called "forward". */
static bool choose_name(umbridge_model *model, size_t level, const json_t *info, hms_error *why) {
    const json_t *version = json_object_get(info, "protocolVersion");
    const json_t *offered = json_object_get(info, "models");
    double number = json_is_string(version) ? strtod(json_string_value(version), NULL)
                                            : json_number_value(version);
    if (floor(number) != 1)
        return hms_fail_key(why, "umbridge", "the server speaks UM-Bridge %g, not 1.0", number);
    const char *wanted = json_string_value(setting_at(model->spec, "name", level)), **names = NULL;
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(offered); i++)
        if (json_is_string(json_array_get(offered, i)))
            HMS_PUSH(names, count, json_string_value(json_array_get(offered, i)));
    wanted = wanted ? wanted : count == 1 ? names[0] : "forward";
    for (size_t i = 0; i < count && !model->levels[level].name; i++)
        if (strcmp(names[i], wanted) == 0)
            model->levels[level].name = hms_copy_text(wanted);
    if (!model->levels[level].name) {
        char *list = hms_names_list(names, count);
        hms_fail_key(why, "name", "the server has no model '%s'; set model.name to one of: %s",
                     wanted, count ? list : "(it has none)");
        free(list);
    }
    free(names);
    return model->levels[level].name != NULL;
}

static hms_call_status learn_name(umbridge_model *model, size_t level, hms_error *why) {
    json_t *info;
    hms_call_status status =
        hms_umbridge_ask(model->client, "Info", NULL, INFO_SECONDS, "models", &info, why);
    if (status == HMS_CALL_OK && !choose_name(model, level, info, why))
        status = HMS_CALL_ERROR;
    json_decref(info);
    return status == HMS_CALL_TIMEOUT ? HMS_CALL_UNAVAILABLE : status;
}

static hms_call_status learn_support(umbridge_model *model, level_model *level, hms_error *why) {
    json_t *info;
    hms_call_status status =
        hms_umbridge_ask(model->client, "ModelInfo", json_pack("{ss}", "name", level->name), 0,
                         "support", &info, why);
    const json_t *support = json_object_get(info, "support");
    level->applies_jacobian = json_is_true(json_object_get(support, "ApplyJacobian"));
    level->has_gradient = json_is_true(json_object_get(support, "Gradient"));
    if (status == HMS_CALL_OK && !json_is_true(json_object_get(support, "Evaluate"))) {
        hms_fail_key(why, "name", "the server's model '%s' does not support Evaluate", level->name);
        status = HMS_CALL_ERROR;
    }
    json_decref(info);
    return status;
}

static hms_call_status learn_sizes(umbridge_model *model, size_t level, bool of_inputs,
                                   hms_error *why) {
    const char *key = of_inputs ? "inputSizes" : "outputSizes";
    layout *split = of_inputs ? &model->levels[level].inputs : &model->levels[level].outputs;
    size_t wanted = of_inputs ? model->spec->n_parameters : model->spec->n_outputs, total = 0;
    json_t *reply;
    hms_call_status status =
        hms_umbridge_ask(model->client, of_inputs ? "InputSizes" : "OutputSizes",
                         new_request(model, level), 0, key, &reply, why);
    const json_t *sizes = json_object_get(reply, key);
    for (size_t i = 0; i < json_array_size(sizes); i++) {
        size_t size = (size_t)fmin(fmax(json_number_value(json_array_get(sizes, i)), 0), 1e12);
        HMS_PUSH(split->sizes, split->count, size);
        total += size;
    }
    json_decref(reply);
    if (status != HMS_CALL_OK || total == wanted)
        return status;
    hms_fail_key(why, "umbridge", "the server's model '%s' has %zu %s, but the problem has %zu %s",
                 model->levels[level].name, total, of_inputs ? "inputs" : "outputs", wanted,
                 of_inputs                       ? "parameters"
                 : model->spec->has_observations ? "observations"
                                                 : "objective, and no observations");
    return HMS_CALL_ERROR;
}

static hms_call_status learn(umbridge_model *model, size_t level, hms_error *why) {
    if (model->levels[level].name)
        return HMS_CALL_OK;
    hms_call_status status = learn_name(model, level, why);
    if (status == HMS_CALL_OK)
        status = learn_support(model, &model->levels[level], why);
    if (status == HMS_CALL_OK)
        status = learn_sizes(model, level, true, why);
    if (status == HMS_CALL_OK)
        status = learn_sizes(model, level, false, why);
    if (status != HMS_CALL_OK)
        forget(&model->levels[level]);
    return status;
}

/* Gradient gives a row a call and ApplyJacobian a column; finite differences also give a column. */
static bool goes_by_rows(const hms_model_spec *spec, const level_model *level) {
    return level->has_gradient && spec->n_outputs <= spec->n_parameters;
}

static bool inspect_umbridge(const hms_model_spec *spec, hms_model_facts *facts, hms_error *error) {
    const json_t *requests = json_object_get(spec->settings, "requests");
    double at_once = requests ? json_number_value(requests) : 1;
    if (at_once < 1 || at_once > MOST_REQUESTS || at_once != floor(at_once))
        return hms_fail_key(error, "requests", "requests must be a whole number from 1 to %d",
                            MOST_REQUESTS);
    if (!hms_keys_check_switches(spec, (const char *[]){"jacobian", NULL}, error))
        return false;
    umbridge_model *model = open_umbridge(spec, error);
    if (!model)
        return false;
    facts->max_workers = hms_umbridge_client_servers(model->client) * (size_t)at_once;
    facts->has_jacobian = hms_key_switch(spec, "jacobian", true);
    hms_call_status status = HMS_CALL_OK;
    for (size_t i = 0; status == HMS_CALL_OK && i < spec->n_levels; i++) {
        status = learn(model, i, error);
        facts->has_jacobian &=
            model->levels[i].applies_jacobian || goes_by_rows(spec, &model->levels[i]);
    }
    if (status == HMS_CALL_UNAVAILABLE)
        hms_error_prefix(error, "no UM-Bridge server answers; is it running? ");
    close_umbridge(model);
    return status == HMS_CALL_OK;
}

static json_t *request_at(const umbridge_model *model, const hms_call *call) {
    const layout *inputs = &model->levels[call->level].inputs;
    json_t *request = new_request(model, call->level), *vectors = json_array();
    const double *x = call->x;
    for (size_t i = 0; i < inputs->count; i++) {
        json_t *vector = json_array();
        for (size_t k = 0; k < inputs->sizes[i]; k++)
            json_array_append_new(vector, json_real(*x++));
        json_array_append_new(vectors, vector);
    }
    json_object_set_new(request, "input", vectors);
    return request;
}

static hms_call_status compute(umbridge_model *model, const char *route, json_t *request, double *y,
                               size_t count, hms_error *why) {
    json_t *reply;
    hms_call_status status = hms_umbridge_ask(model->client, route, request, model->spec->timeout,
                                              "output", &reply, why);
    if (status == HMS_CALL_OK)
        status = hms_reply_numbers(json_object_get(reply, "output"), y, count, why);
    json_decref(reply);
    return status;
}

static hms_call_status evaluate(void *state, const hms_call *call, double *y, hms_error *why) {
    umbridge_model *model = state;
    hms_call_status status = learn(model, call->level, why);
    if (status == HMS_CALL_OK)
        status =
            compute(model, "Evaluate", request_at(model, call), y, model->spec->n_outputs, why);
    if (status == HMS_CALL_OK)
        status = hms_outputs_check(model->spec, y, why);
    return hms_failure_record(model->spec, call, status, &(hms_evidence){0}, why);
}

static json_t *unit_vector(size_t size, size_t index) {
    json_t *vector = json_array();
    for (size_t i = 0; i < size; i++)
        json_array_append_new(vector, json_real(i == index));
    return vector;
}

/* The derivatives of output vector `out` by input vector `in`; `corner` is their first. */
static hms_call_status fill_block(umbridge_model *model, const hms_call *call, size_t in,
                                  size_t out, double *corner, hms_error *why) {
    const level_model *level = &model->levels[call->level];
    bool by_rows = goes_by_rows(model->spec, level);
    size_t n = model->spec->n_parameters;
    size_t rows = level->outputs.sizes[out], columns = level->inputs.sizes[in];
    size_t n_lines = by_rows ? rows : columns, length = by_rows ? columns : rows;
    double *line = hms_alloc(length, sizeof *line);
    hms_call_status status = HMS_CALL_OK;
    for (size_t i = 0; status == HMS_CALL_OK && length && i < n_lines; i++) {
        json_t *request = request_at(model, call);
        json_object_set_new(request, "inWrt", json_integer((json_int_t)in));
        json_object_set_new(request, "outWrt", json_integer((json_int_t)out));
        json_object_set_new(request, by_rows ? "sens" : "vec", unit_vector(n_lines, i));
        status = compute(model, by_rows ? "Gradient" : "ApplyJacobian", request, line, length, why);
        for (size_t k = 0; k < length; k++)
            corner[by_rows ? i * n + k : k * n + i] = line[k];
    }
    free(line);
    return status;
}

static hms_call_status differentiate(void *state, const hms_call *call, double *jacobian,
                                     hms_error *why) {
    umbridge_model *model = state;
    hms_call_status status = learn(model, call->level, why);
    const level_model *level = &model->levels[call->level];
    for (size_t out = 0, row = 0; out < level->outputs.count; row += level->outputs.sizes[out++])
        for (size_t in = 0, column = 0; status == HMS_CALL_OK && in < level->inputs.count;
             column += level->inputs.sizes[in++])
            status = fill_block(model, call, in, out,
                                jacobian + row * model->spec->n_parameters + column, why);
    return hms_failure_record(model->spec, call, status, &(hms_evidence){0}, why);
}

const hms_model_kind hms_umbridge_kind = {
    .name = "umbridge",
    .keys = (const char *const[]){"name", "config", "requests", "jacobian", NULL},
    .inspect = inspect_umbridge,
    .open = open_umbridge,
    .close = close_umbridge,
    .evaluate = evaluate,
    .jacobian = differentiate,
};
