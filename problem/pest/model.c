/* The model's sections and options, which become a `command` model. */
#include <string.h>

#include "problem/pest/command_line.h"
#include "problem/pest/reader.h"
#include "solvers/forward/files/paths.h"
#include "support/memory.h"
#include "support/number.h"
#include "support/text.h"

enum { PEST_FILE, MODEL_FILE };
static const hms_pest_column COLUMNS[] = {
    {"pest_file", NULL, false}, {"model_file", NULL, false}, {0}};

/* The model's own file keeps its spelling: a stale one of another case says nothing. */
static char *model_file_name(const hms_pest_reader *reader, const char *name) {
    char *slashed = hms_copy_text(name);
    for (char *at = slashed; (at = strchr(at, '\\'));)
        *at = '/';
    char *given_folder = hms_path_parent(slashed);
    char *folder = hms_path_match_case(reader->problem->model->folder, given_folder);
    char *found = hms_format("%s%s", folder, slashed + strlen(given_folder));
    free(slashed);
    free(given_folder);
    free(folder);
    return found;
}

/* `mapping` is the settings' templates or instructions. */
static bool read_pair(const hms_pest_row *row, void *mapping) {
    const hms_pest_reader *reader = row->reader;
    if (!hms_pest_require(row, PEST_FILE) || !hms_pest_require(row, MODEL_FILE))
        return false;
    bool is_input = mapping == json_object_get(reader->settings, "templates");
    char *pest_file = hms_pest_file_name(reader, row->cells[PEST_FILE]);
    char *model_file =
        (is_input ? hms_pest_file_name : model_file_name)(reader, row->cells[MODEL_FILE]);
    bool exists = hms_path_exists(reader->problem->model->folder, pest_file) ||
                  hms_pest_refuse(row, "there is no file '%s'", pest_file);
    if (!json_object_get(mapping, pest_file))
        json_object_set_new(mapping, pest_file, json_array());
    json_array_append_new(json_object_get(mapping, pest_file), json_string(model_file));
    free(pest_file);
    free(model_file);
    return exists;
}

/* Without NTPLFLE, a template is known by its ending. */
static bool read_joint_section(hms_pest_reader *reader, json_t *templates, json_t *instructions) {
    const hms_control_section *section =
        hms_control_find_section(&reader->file, "model input/output", false);
    for (size_t i = 0; section && i < section->n_lines; i++) {
        const hms_control_line *line = &section->lines[i];
        bool is_template = reader->n_templates == SIZE_MAX ? strcasestr(line->text, ".tpl") != NULL
                                                           : i < reader->n_templates;
        if (!hms_pest_visit_line(reader, line, COLUMNS, read_pair,
                                 is_template ? templates : instructions))
            return false;
    }
    return true;
}

static bool read_files(hms_pest_reader *reader) {
    json_t *templates = json_object(), *instructions = json_object();
    json_object_set_new(reader->settings, "files", json_pack("[s]", "."));
    json_object_set_new(reader->settings, "templates", templates);
    json_object_set_new(reader->settings, "instructions", instructions);
    if (!read_joint_section(reader, templates, instructions) ||
        !hms_pest_visit(reader, "model input", COLUMNS, read_pair, templates) ||
        !hms_pest_visit(reader, "model output", COLUMNS, read_pair, instructions))
        return false;
    return (json_object_size(templates) && json_object_size(instructions)) ||
           hms_fail(reader->error, HMS_BAD_INPUT, "%s lists no %s file%s", reader->file.path,
                    json_object_size(templates) ? "instruction" : "template",
                    reader->n_templates == SIZE_MAX ? "" : "; is NTPLFLE right?");
}

static bool copy_switch(hms_pest_reader *reader, const char *option, const char *key) {
    bool value = false;
    if (!hms_pest_switch(reader, option, &value))
        return false;
    if (value)
        json_object_set_new(reader->settings, key, json_true());
    return true;
}

static bool read_timeout(hms_pest_reader *reader) {
    const hms_control_option *option =
        hms_control_find_option(&reader->file, "overdue_giveup_minutes");
    double minutes = 0;
    if (option &&
        (hms_number_parse(option->value, strlen(option->value), &minutes) != HMS_NUMBER_READ ||
         minutes <= 0))
        return hms_fail_at(reader->error, reader->file.path, option->line,
                           "%s must be a number above 0, not '%s'", option->name, option->value);
    /* pyEMU and PEST++ write 1e+30 for no limit. */
    reader->problem->model->timeout = minutes < 1e9 ? 60 * minutes : 0;
    return true;
}

static bool read_options(hms_pest_reader *reader) {
    const hms_control_option *delimiters =
        hms_control_find_option(&reader->file, "additional_ins_delimiters");
    if (delimiters)
        json_object_set_new(reader->settings, delimiters->name, json_string(delimiters->value));
    return copy_switch(reader, "tpl_force_decimal", "tpl_force_decimal") &&
           copy_switch(reader, "fill_tpl_zeros", "fill_tpl_zeros") &&
           copy_switch(reader, "hms_ignore_exit_status", "ignore_exit_status") &&
           copy_switch(reader, "hms_decimal_comma", "decimal_comma") && read_timeout(reader);
}

bool hms_pest_read_model(hms_pest_reader *reader) {
    char *command =
        read_files(reader) && read_options(reader) ? hms_pest_command_line(reader) : NULL;
    if (!command)
        return false;
    Hms__Model *model = reader->problem->model;
    model->kind = hms_copy_text("command");
    model->value = command;
    json_object_set_new(reader->settings, "command", json_string(command));
    model->settings = json_dumps(reader->settings, JSON_COMPACT);
    return true;
}
