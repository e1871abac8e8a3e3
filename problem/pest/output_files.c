/* Reads a model's output files by its instruction files. */
#include <string.h>

#include "problem/pest/exchanges.h"
#include "problem/pest/file_pairs.h"
#include "problem/pest/source.h"
#include "solvers/forward/commas.h"
#include "solvers/forward/files/paths.h"
#include "solvers/forward/keys.h"
#include "support/files.h"
#include "support/memory.h"

typedef struct {
    const hms_model_spec *spec;
    hms_file_pairs files;
    const char **output_names;
    hms_reading reading;
    hms_buffer content;
} output_files;

/* Observations without names take the outputs in the order of their reading. */
static void bind_items(output_files *self, const hms_file_pair *pair, hms_names *observations,
                       hms_mismatches *found) {
    const hms_model_spec *spec = self->spec;
    for (size_t i = 0; i < pair->instructions->n_items; i++) {
        hms_item *item = &pair->instructions->items[i];
        if (!item->name)
            continue;
        item->output = spec->output_names ? hms_pest_find_name(observations, item->name)
                                          : hms_names_add(observations, item->name);
        const char *fault = NULL;
        if (item->output < spec->n_outputs && !self->output_names[item->output])
            self->output_names[item->output] = item->name;
        else if (item->output < spec->n_outputs)
            fault = "is read twice";
        else if (spec->output_names)
            fault = "is not an observation";
        if (fault && hms_mismatches_have_room(found))
            hms_buffer_format(&found->text, "\n  %s:%u: '%s' %s", pair->pest_file, item->line,
                              item->name, fault);
    }
}

static bool bind_observations(output_files *self, hms_error *error) {
    const hms_model_spec *spec = self->spec;
    self->output_names = hms_alloc(spec->n_outputs, sizeof *self->output_names);
    hms_names observations = {0};
    hms_mismatches found = {0};
    size_t n_named = spec->output_names ? spec->n_outputs : 0;
    bool sound =
        hms_pest_index_names(spec->output_names, n_named, "instructions", &observations, error);
    for (size_t i = 0; sound && i < self->files.count; i++)
        bind_items(self, &self->files.pairs[i], &observations, &found);
    for (size_t i = 0; sound && i < n_named; i++)
        if (!self->output_names[i] && hms_mismatches_have_room(&found))
            hms_buffer_format(&found.text, "\n  the observation '%s' is in no instruction file",
                              spec->output_names[i]);
    if (sound && observations.count != spec->n_outputs && hms_mismatches_have_room(&found))
        hms_buffer_format(&found.text, "\n  the instructions read %zu numbers, for %zu %s",
                          observations.count, spec->n_outputs,
                          spec->has_observations ? "observations" : "objective");
    hms_names_free(&observations);
    return hms_mismatches_tell(&found, "instructions", "observations", error) && sound;
}

static void close_files(void *state) {
    output_files *self = state;
    hms_file_pairs_free(&self->files);
    free(self->output_names);
    hms_buffer_free(&self->reading.doubt_text);
    hms_buffer_free(&self->content);
    free(self);
}

static bool open_files(const hms_model_spec *spec, void **state, hms_error *error) {
    const char *blanks = hms_key_text(spec, "additional_ins_delimiters", 0);
    output_files *self = hms_alloc(1, sizeof *self);
    *self = (output_files){
        .spec = spec,
        .reading = {.blanks = blanks ? blanks : "",
                    .trusts_commas = json_object_get(spec->settings, "decimal_comma")}};
    bool sound = hms_file_pairs_read(spec, "instructions", &self->files, error) &&
                 (!self->files.count || bind_observations(self, error));
    if (sound && self->files.count)
        *state = self;
    else
        close_files(self);
    return sound;
}

static void list_files(const void *state, hms_inventory *sources, hms_inventory *written) {
    const output_files *self = state;
    hms_file_pairs_list(&self->files, self->spec->folder, sources, written);
}

static void report_names(const void *state, hms_model_facts *facts) {
    const output_files *self = state;
    const hms_model_spec *spec = self->spec;
    for (size_t i = 0; !spec->output_names && i < spec->n_outputs; i++) {
        char *name = hms_copy_text(self->output_names[i]);
        HMS_PUSH(facts->output_names, facts->n_output_names, hms_pest_lower(name));
    }
    for (size_t i = 0; i < self->files.count && !facts->remark; i++) {
        const hms_instructions *instructions = self->files.pairs[i].instructions;
        size_t line = hms_instructions_risky_line(instructions);
        if (line)
            facts->remark = hms_format("%s:%zu: if the marker is missing from its line, the line "
                                       "advance is repeated and may land on the wrong row",
                                       instructions->name, line);
    }
}

/* A set-up made on Windows may spell the file's name in another case than the model does. */
static bool read_output(output_files *self, const char *folder, const hms_file_pair *pair,
                        hms_error *why) {
    char *name = hms_path_match_case(folder, pair->model_file), *path = hms_path_join(folder, name);
    bool read = hms_file_read(path, HMS_PEST_FILE_LIMIT, &self->content, why) &&
                hms_pest_text_tidy(name, &self->content, why);
    if (read && hms_key_switch(self->spec, "decimal_comma", false))
        hms_commas_to_points(&self->content);
    if (!read && !hms_path_exists(folder, name))
        hms_fail(why, HMS_FAILED, "the model did not write %s, which %s reads", pair->model_file,
                 pair->pest_file);
    free(name);
    free(path);
    return read;
}

static hms_call_status read_files(void *state, const char *folder, double *y, hms_error *why) {
    output_files *self = state;
    hms_call_status status = HMS_CALL_OK;
    for (size_t i = 0; status == HMS_CALL_OK && i < self->files.count; i++) {
        const hms_file_pair *pair = &self->files.pairs[i];
        bool is_loaded = i > 0 && strcmp(pair[-1].model_file, pair->model_file) == 0;
        status = is_loaded || read_output(self, folder, pair, why)
                     ? hms_instructions_read(pair->instructions, pair->model_file, &self->content,
                                             &self->reading, y, why)
                     : HMS_CALL_BAD_OUTPUT;
    }
    if (self->reading.doubt)
        hms_model_warn(self->spec, self->reading.doubt, "%s", self->reading.doubt_text.data);
    return status;
}

const hms_exchange hms_instruction_exchange = {
    .key = "instructions",
    .open = open_files,
    .close = close_files,
    .list = list_files,
    .report = report_names,
    .read = read_files,
};
