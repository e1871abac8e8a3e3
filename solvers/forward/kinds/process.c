/* The `process` kind: a shell command that stays, and answers requests line by line. */
#include "solvers/forward/keys.h"
#include "solvers/forward/kinds.h"
#include "solvers/forward/kinds/resident.h"
#include "support/memory.h"

static bool list_files(const hms_model_spec *spec, hms_model_files *files, hms_error *error) {
    files->mirrors_folder = true;
    hms_inventory_add_command(&files->listed, spec->folder, spec->value);
    return hms_model_files_complete(files, spec, error);
}

static bool inspect_process(const hms_model_spec *spec, hms_model_facts *facts, hms_error *error) {
    return hms_keys_check_switches(spec, (const char *[]){"show_output", NULL}, error) &&
           hms_model_files_report(list_files, spec, facts, error);
}

static void *open_process(const hms_model_spec *spec, hms_error *error) {
    hms_resident_program program = {.list_files = list_files};
    char *arguments[] = {hms_copy_text("/bin/sh"), hms_copy_text("-c"), hms_copy_text(spec->value),
                         NULL};
    program.arguments = hms_copy(arguments, HMS_COUNT(arguments), sizeof *arguments);
    return hms_resident_open(spec, program, error);
}

const hms_model_kind hms_process_kind = {
    .name = "process",
    .keys = (const char *const[]){"files", "show_output", NULL},
    .inspect = inspect_process,
    .list_files = list_files,
    .open = open_process,
    .close = hms_resident_close,
    .evaluate = hms_resident_evaluate,
};
