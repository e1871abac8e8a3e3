/* The `command` kind: a shell command, run once an evaluation in the worker's own folder. */
#include <ctype.h>
#include <string.h>
#include <unistd.h>

#include "solvers/forward/exchange.h"
#include "solvers/forward/failure.h"
#include "solvers/forward/files/paths.h"
#include "solvers/forward/files/workspace.h"
#include "solvers/forward/isolation/child.h"
#include "solvers/forward/isolation/environment.h"
#include "solvers/forward/keys.h"
#include "solvers/forward/kinds.h"
#include "solvers/forward/kinds/printed.h"
#include "support/memory.h"
#include "support/number.h"

/* A model with templates and more parameters than this gets none of them in its environment, whose
 * size the system limits. */
enum { MOST_VARIABLES = 2000 };

typedef struct {
    const hms_exchange *table;
    void *state;
} open_exchange;

typedef struct {
    const hms_model_spec *spec;
    open_exchange *exchanges;
    size_t n_exchanges;
    bool has_input_files, has_output_files;
    hms_inventory sources; /* Read by hms alone. */
    hms_inventory written; /* Made anew by each run. */
    hms_workspace *workspace;
    hms_child *child;
    hms_environment environment;
    size_t first_variable, n_variables; /* The environment's last entries are the parameters. */
    hms_buffer line;
    bool needs_shell;
    char *shell; /* Not owned. */
} command_model;

static void close_command(void *state) {
    command_model *model = state;
    hms_child_destroy(&model->child);
    hms_workspace_destroy(&model->workspace);
    for (size_t i = 0; i < model->n_exchanges; i++)
        model->exchanges[i].table->close(model->exchanges[i].state);
    free(model->exchanges);
    hms_inventory_free(&model->sources);
    hms_inventory_free(&model->written);
    hms_environment_free(&model->environment);
    hms_buffer_free(&model->line);
    free(model);
}

/* hms deletes these files, and workers must not share them. */
static bool add_written(command_model *model, const hms_inventory *names, const char *key,
                        hms_error *error) {
    for (size_t i = 0; i < names->count; i++) {
        const char *name = names->names[i];
        if (name[0] == '/' || strcmp(name, ".") == 0 || strcmp(name, "..") == 0 ||
            hms_path_ends_with(name, "/.."))
            return hms_fail_key(error, key,
                                "'%s' must be a file's name relative to %s, so that each worker "
                                "can have its own",
                                name, model->spec->folder);
        hms_inventory_add(&model->written, model->spec->folder, name);
    }
    return true;
}

static bool open_exchanges(command_model *model, hms_error *error) {
    for (const hms_exchange *const *table = model->spec->exchanges; table && *table; table++) {
        void *state = NULL;
        if (!(*table)->open(model->spec, &state, error))
            return false;
        if (!state)
            continue;
        HMS_PUSH(model->exchanges, model->n_exchanges, (open_exchange){*table, state});
        model->has_input_files |= (*table)->write != NULL;
        model->has_output_files |=
            (*table)->read && (!(*table)->has_own_outputs || !model->spec->n_outputs);
    }
    return true;
}

static bool find_files(command_model *model, hms_error *error) {
    const hms_model_spec *spec = model->spec;
    hms_inventory names = {0};
    bool found = true;
    for (size_t i = 0; found && i < model->n_exchanges; i++) {
        const open_exchange *exchange = &model->exchanges[i];
        exchange->table->list(exchange->state, &model->sources, &names);
        found = add_written(model, &names, exchange->table->key, error);
        hms_inventory_free(&names);
    }
    for (size_t i = 0; hms_key_text(spec, "outputs", i); i++)
        hms_inventory_add(&names, spec->folder, hms_key_text(spec, "outputs", i));
    found = found && add_written(model, &names, "outputs", error);
    hms_inventory_free(&names);
    return found;
}

static command_model *prepare(const hms_model_spec *spec, hms_error *error) {
    static const char *const SWITCHES[] = {"ignore_exit_status", "show_output",
                                           "tpl_force_decimal",  "fill_tpl_zeros",
                                           "decimal_comma",      NULL};
    command_model *model = hms_alloc(1, sizeof *model);
    model->spec = spec;
    if (hms_keys_check_switches(spec, SWITCHES, error) &&
        hms_key_check_texts(spec, "outputs", error) && open_exchanges(model, error) &&
        find_files(model, error))
        return model;
    close_command(model);
    return NULL;
}

static bool list_files(const hms_model_spec *spec, hms_model_files *files, hms_error *error) {
    command_model *model = prepare(spec, error);
    if (!model)
        return false;
    *files = (hms_model_files){.sources = model->sources, .written = model->written};
    model->sources = model->written = (hms_inventory){0};
    close_command(model);
    hms_inventory_add_command(&files->listed, spec->folder, spec->value);
    return hms_model_files_complete(files, spec, error);
}

static bool inspect_command(const hms_model_spec *spec, hms_model_facts *facts, hms_error *error) {
    command_model *model =
        hms_model_files_report(list_files, spec, facts, error) ? prepare(spec, error) : NULL;
    if (!model)
        return false;
    for (size_t i = 0; i < model->n_exchanges; i++)
        model->exchanges[i].table->report(model->exchanges[i].state, facts);
    close_command(model);
    return true;
}

static void prepare_environment(command_model *model) {
    const hms_model_spec *spec = model->spec;
    hms_environment *environment = &model->environment;
    hms_environment_inherit(environment, spec);
    /* Set-ups from Windows name a program in the model's folder without "./". */
    char *path = hms_format("%s:.", getenv("PATH") ? getenv("PATH") : "/usr/bin:/bin");
    hms_environment_set(environment, "PATH", path);
    free(path);
    bool too_many = model->has_input_files && spec->n_parameters > MOST_VARIABLES;
    model->n_variables = too_many ? 0 : spec->n_parameters;
    for (size_t i = 0; i < model->n_variables; i++) {
        char *name = hms_format("HMS_%s", spec->parameter_names[i]);
        hms_environment_set(environment, name, NULL);
        free(name);
    }
    hms_environment_set(environment, "HMS_accuracy", NULL);
    hms_environment_set(environment, "PWD", NULL);
    model->first_variable = environment->count;
}

static bool is_shell_name(const char *name) {
    while (isalnum((unsigned char)*name) || *name == '_')
        name++;
    return !*name;
}

/* Debian's sh drops a variable such as HMS_k.1 or HMS_λ from the environment; bash hands it on. A
 * model with templates has no need of them, and keeps the quicker shell. */
static char *choose_shell(const command_model *model) {
    bool uses_variables = !model->has_input_files;
    for (size_t i = 0; uses_variables && i < model->n_variables; i++)
        if (!is_shell_name(model->spec->parameter_names[i]) && access("/bin/bash", X_OK) == 0)
            return "/bin/bash";
    return "/bin/sh";
}

static void *open_command(const hms_model_spec *spec, hms_error *error) {
    command_model *model = prepare(spec, error);
    if (!model)
        return NULL;
    prepare_environment(model);
    model->shell = choose_shell(model);
    model->workspace = hms_workspace_new(spec, list_files, &model->written, error);
    model->child =
        hms_child_new(spec, model->has_output_files ? HMS_CHILD_LOGS : HMS_CHILD_PRINTS, error);
    if (model->workspace && model->child && hms_workspace_enter(model->workspace, error))
        return model;
    close_command(model);
    return NULL;
}

/* The value that name[length] stands for, or NULL. */
static const double *look_up(const hms_model_spec *spec, const hms_call *call, const char *name,
                             size_t length) {
    for (size_t i = 0; i < spec->n_parameters; i++)
        if (strncmp(spec->parameter_names[i], name, length) == 0 &&
            !spec->parameter_names[i][length])
            return &call->x[i];
    return length == strlen("accuracy") && strncmp(name, "accuracy", length) == 0 ? &call->accuracy
                                                                                  : NULL;
}

/* Only numbers are put in. "${name}" is the shell's own. */
static char *command_line(command_model *model, const hms_call *call) {
    const char *command = model->spec->value;
    char number[HMS_NUMBER_TEXT];
    hms_buffer_clear(&model->line);
    hms_buffer_add_text(&model->line, "");
    for (const char *at = command; *at; at++) {
        const char *close = *at == '{' && (at == command || at[-1] != '$') ? strchr(at, '}') : NULL;
        const double *value =
            close ? look_up(model->spec, call, at + 1, (size_t)(close - at - 1)) : NULL;
        if (value) {
            hms_buffer_add_text(&model->line, hms_number_format(*value, number));
            at = close;
        } else {
            hms_buffer_add(&model->line, at, 1);
        }
    }
    return model->line.data;
}

static char *const *environment_for(command_model *model, const hms_call *call,
                                    const char *folder) {
    hms_environment *environment = &model->environment;
    char number[HMS_NUMBER_TEXT];
    while (environment->count > model->first_variable)
        free(environment->entries[--environment->count]);
    for (size_t i = 0; i < model->n_variables; i++)
        HMS_PUSH(environment->entries, environment->count,
                 hms_format("HMS_%s=%s", model->spec->parameter_names[i],
                            hms_number_format(call->x[i], number)));
    const double *accuracy = look_up(model->spec, call, "accuracy", strlen("accuracy"));
    hms_environment_set(environment, "HMS_accuracy", hms_number_format(*accuracy, number));
    hms_environment_set(environment, "PWD", folder);
    return hms_environment_list(environment);
}

static hms_call_status write_inputs(command_model *model, const hms_call *call, const char **folder,
                                    hms_error *why) {
    *folder = hms_workspace_enter(model->workspace, why);
    if (!*folder || !hms_workspace_clear(model->workspace, why))
        return HMS_CALL_UNAVAILABLE;
    hms_call_status status = HMS_CALL_OK;
    for (size_t i = 0; status == HMS_CALL_OK && i < model->n_exchanges; i++)
        if (model->exchanges[i].table->write)
            status =
                model->exchanges[i].table->write(model->exchanges[i].state, *folder, call->x, why);
    return status;
}

/* A program's path and plain words. The shell would add nothing to that but its own start, which
 * takes as long as a quick model does. */
static bool is_plain(const char *line) {
    const char *at = line;
    while (isalnum((unsigned char)*at) || (*at && strchr("_./+-,: ", *at)))
        at++;
    return !*at && memchr(line, '/', strcspn(line, " "));
}

static bool start(command_model *model, const hms_call *call, const char *folder, hms_error *why) {
    char *line = command_line(model, call), *rest = NULL, **words = NULL;
    size_t count = 0;
    model->needs_shell |= !is_plain(line);
    while (!model->needs_shell && (!count || words[count - 1]))
        HMS_PUSH(words, count, strtok_r(count ? NULL : line, " ", &rest));
    hms_invocation job = {.arguments = words ? words : (char *[]){model->shell, "-c", line, NULL},
                          .environment = environment_for(model, call, folder),
                          .folder = folder};
    bool started = hms_child_start(model->child, &job, why);
    free(words);
    return started;
}

static hms_call_status run(command_model *model, const hms_call *call, const char *folder,
                           hms_error *why) {
    if (!start(model, call, folder, why))
        return HMS_CALL_UNAVAILABLE;
    hms_child_event event = hms_child_wait(model->child, hms_child_deadline(model->child));
    hms_ending end = hms_child_end(model->child);
    if (event == HMS_CHILD_ENDED && end.kind == HMS_ENDING_NOT_STARTED && !model->needs_shell) {
        model->needs_shell = true; /* It runs a script that has no #!, or says what is wrong. */
        return run(model, call, folder, why);
    }
    bool exited = event == HMS_CHILD_ENDED && end.kind == HMS_ENDING_EXITED;
    if (exited && end.code == 0)
        return HMS_CALL_OK;
    hms_call_status status = hms_child_fail(model->child, event, why);
    bool forgiven = exited && status == HMS_CALL_ERROR &&
                    hms_key_switch(model->spec, "ignore_exit_status", false);
    return forgiven ? HMS_CALL_OK : status;
}

static hms_call_status read_outputs(command_model *model, const char *folder, double *y,
                                    hms_error *why) {
    hms_call_status status = HMS_CALL_OK;
    for (size_t i = 0; status == HMS_CALL_OK && i < model->n_exchanges; i++)
        if (model->exchanges[i].table->read)
            status = model->exchanges[i].table->read(model->exchanges[i].state, folder, y, why);
    if (status != HMS_CALL_OK || model->has_output_files)
        return status;
    status = hms_printed_numbers(model->spec, hms_child_output(model->child), y, why);
    return status == HMS_CALL_OK ? hms_outputs_check(model->spec, y, why) : status;
}

static hms_call_status evaluate(void *state, const hms_call *call, double *y, hms_error *why) {
    command_model *model = state;
    const char *folder;
    hms_call_status status = write_inputs(model, call, &folder, why);
    if (status == HMS_CALL_UNAVAILABLE) { /* The last run may have spoilt the folder. */
        hms_workspace_spoil(model->workspace);
        status = write_inputs(model, call, &folder, why);
    }
    if (status != HMS_CALL_OK)
        return hms_failure_record(model->spec, call, status, &(hms_evidence){0}, why);
    status = run(model, call, folder, why);
    if (status == HMS_CALL_OK)
        status = read_outputs(model, folder, y, why);
    else if (status != HMS_CALL_ERROR)
        hms_workspace_spoil(model->workspace);
    if (hms_workspace_review(model->workspace, &status, why))
        return evaluate(state, call, y, why);
    hms_evidence evidence = {folder, hms_child_output(model->child), hms_child_log(model->child)};
    return hms_failure_record(model->spec, call, status, &evidence, why);
}

const hms_model_kind hms_command_kind = {
    .name = "command",
    .keys =
        (const char *const[]){"files", "outputs", "templates", "instructions", "ignore_exit_status",
                              "show_output", "tpl_force_decimal", "fill_tpl_zeros",
                              "additional_ins_delimiters", "decimal_comma", NULL},
    .inspect = inspect_command,
    .list_files = list_files,
    .open = open_command,
    .close = close_command,
    .evaluate = evaluate,
};
