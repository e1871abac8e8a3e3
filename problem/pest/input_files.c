/* Writes a model's input files from its templates. */
#include <stdio.h>
#include <string.h>

#include "problem/pest/exchanges.h"
#include "problem/pest/file_pairs.h"
#include "solvers/forward/files/mentions.h"
#include "solvers/forward/keys.h"
#include "support/field.h"
#include "support/files.h"
#include "support/memory.h"

enum { LARGEST_PROGRAM = 1 << 24 };

typedef struct {
    const hms_model_spec *spec;
    hms_file_pairs files;
    hms_field_facts *fields; /* For each parameter. */
    bool *is_used;
    char **texts; /* Room for each parameter's text. */
    bool plain, pads_with_zeros;
    hms_buffer content;
} input_files;

static void bind_fields(input_files *self, const hms_file_pair *pair, const hms_names *parameters,
                        hms_mismatches *found) {
    for (size_t i = 0; i < pair->template->n_fields; i++) {
        hms_template_field *field = &pair->template->fields[i];
        field->parameter = hms_pest_find_name(parameters, field->name);
        if (field->parameter != HMS_NO_NAME) {
            size_t *width = &self->fields[field->parameter].width;
            self->is_used[field->parameter] = true;
            *width = *width && *width < field->width ? *width : field->width;
        } else if (hms_mismatches_have_room(found)) {
            hms_buffer_format(&found->text, "\n  %s:%zu: '%s' is not a parameter", pair->pest_file,
                              field->line, field->name);
        }
    }
}

/* The command line, and the programs that it names. */
static void read_programs(const hms_model_spec *spec, hms_buffer *text) {
    hms_inventory programs = {0};
    hms_buffer_add_text(text, spec->value);
    hms_inventory_add_command(&programs, spec->folder, spec->value);
    for (size_t i = 0; i < programs.count; i++) {
        char *path = hms_path_join(spec->folder, programs.names[i]);
        hms_mentions_add_file(text, path, LARGEST_PROGRAM);
        free(path);
    }
    hms_inventory_free(&programs);
}

/* A parameter may also reach the model by its command line or environment. `programs` is filled on
 * first use. */
static bool is_passed_otherwise(const hms_model_spec *spec, const char *name,
                                hms_buffer *programs) {
    if (!programs->data)
        read_programs(spec, programs);
    char *braced = hms_format("{%s}", name), *variable = hms_format("HMS_%s", name);
    bool found = strstr(spec->value, braced) ||
                 memmem(programs->data, programs->size, variable, strlen(variable));
    free(braced);
    free(variable);
    return found;
}

/* In a run the templates were matched when it began, and the user's programs may have changed. */
static void find_unused(const input_files *self, const char *fieldless, hms_mismatches *found) {
    const hms_model_spec *spec = self->spec;
    hms_buffer programs = {0};
    size_t before = found->count;
    for (size_t i = 0; !spec->snapshot && i < spec->n_parameters; i++)
        if (!self->is_used[i] && !(spec->traits && spec->traits[i].may_be_unused) &&
            !is_passed_otherwise(spec, spec->parameter_names[i], &programs) &&
            hms_mismatches_have_room(found))
            hms_buffer_format(&found->text, "\n  the parameter '%s' is in no template",
                              spec->parameter_names[i]);
    if (fieldless && found->count > before)
        hms_buffer_format(&found->text,
                          "\n  %s:1: this is not like 'ptf ~', so the template is a plain one, but "
                          "it has no parameter's exact name in {braces}",
                          fieldless);
    hms_buffer_free(&programs);
}

static bool bind_parameters(input_files *self, hms_error *error) {
    const hms_model_spec *spec = self->spec;
    hms_names parameters = {0};
    hms_mismatches found = {0};
    const char *fieldless = NULL;
    bool sound = true;
    for (size_t i = 0; sound && i < self->files.count; i++) {
        const hms_file_pair *pair = &self->files.pairs[i];
        if (pair->plain && !hms_plain_template_survey(pair->plain, self->is_used, self->fields))
            fieldless = pair->pest_file;
        if (pair->template && !parameters.count)
            sound = hms_pest_index_names(spec->parameter_names, spec->n_parameters, "templates",
                                         &parameters, error);
        if (pair->template && sound)
            bind_fields(self, pair, &parameters, &found);
    }
    for (size_t i = 0; i < spec->n_parameters; i++)
        self->texts[i] = hms_alloc(self->fields[i].width + 1, 1);
    if (sound)
        find_unused(self, fieldless, &found);
    hms_names_free(&parameters);
    return hms_mismatches_tell(&found, "templates", "parameters", error) && sound;
}

static void close_files(void *state) {
    input_files *self = state;
    hms_file_pairs_free(&self->files);
    for (size_t i = 0; i < self->spec->n_parameters; i++)
        free(self->texts[i]);
    free(self->texts);
    free(self->fields);
    free(self->is_used);
    hms_buffer_free(&self->content);
    free(self);
}

static bool open_files(const hms_model_spec *spec, void **state, hms_error *error) {
    input_files *self = hms_alloc(1, sizeof *self);
    *self = (input_files){.spec = spec,
                          .fields = hms_alloc(spec->n_parameters, sizeof *self->fields),
                          .is_used = hms_alloc(spec->n_parameters, sizeof *self->is_used),
                          .texts = hms_alloc(spec->n_parameters, sizeof *self->texts),
                          .plain = hms_key_switch(spec, "tpl_force_decimal", false),
                          .pads_with_zeros = hms_key_switch(spec, "fill_tpl_zeros", false)};
    bool sound = hms_file_pairs_read(spec, "templates", &self->files, error) &&
                 (!self->files.count || bind_parameters(self, error));
    if (sound && self->files.count)
        *state = self;
    else
        close_files(self);
    return sound;
}

static void list_files(const void *state, hms_inventory *sources, hms_inventory *written) {
    const input_files *self = state;
    hms_file_pairs_list(&self->files, self->spec->folder, sources, written);
}

static void report_fields(const void *state, hms_model_facts *facts) {
    const input_files *self = state;
    facts->fields = hms_copy(self->fields, self->spec->n_parameters, sizeof *self->fields);
    facts->field_plain = self->plain;
}

/* A whole number has no point, which a program that reads an integer would refuse. */
static bool fit(const input_files *self, size_t parameter, double value) {
    size_t width = self->fields[parameter].width;
    if (self->spec->traits && self->spec->traits[parameter].is_integer)
        return (size_t)snprintf(self->texts[parameter], width + 1, "%.0f", value) <= width;
    return hms_field_fit(value, width, self->plain, self->texts[parameter], NULL);
}

static hms_call_status write_files(void *state, const char *folder, const double *x,
                                   hms_error *why) {
    input_files *self = state;
    for (size_t i = 0; i < self->spec->n_parameters; i++) {
        size_t width = self->fields[i].width;
        if (width && !fit(self, i, x[i])) {
            hms_fail(why, HMS_FAILED, "%s = %g does not fit its template field of %zu characters",
                     self->spec->parameter_names[i], x[i], width);
            return HMS_CALL_ERROR;
        }
    }
    for (size_t i = 0; i < self->files.count; i++) {
        const hms_file_pair *pair = &self->files.pairs[i];
        hms_buffer *content = &self->content;
        if (pair->plain)
            hms_plain_template_fill(pair->plain, x, content);
        else
            hms_template_fill(pair->template, self->texts, self->pads_with_zeros, content);
        char *path = hms_path_join(folder, pair->model_file);
        /* An input file may be a script. */
        bool written = hms_file_write(path, content->data, content->size, 0777, why);
        free(path);
        if (!written)
            return HMS_CALL_UNAVAILABLE;
    }
    return HMS_CALL_OK;
}

const hms_exchange hms_template_exchange = {
    .key = "templates",
    .open = open_files,
    .close = close_files,
    .list = list_files,
    .report = report_fields,
    .write = write_files,
};
