/* The `process` kind: a shell command that stays, and answers requests line by line. */
#include "solvers/forward/keys.h"
#include "solvers/forward/kinds.h"
#include "solvers/forward/kinds/resident.h"
#include "support/memory.h"

static bool find_files(const hms_model_spec *spec, hms_inventory *files, hms_error *error) {
    hms_inventory_add_command(files, spec->folder, spec->value);
    if (hms_keys_check_switches(spec, (const char *[]){"show_output", NULL}, error) &&
        hms_inventory_add_listed(files, spec, error))
        return true;
    hms_inventory_free(files);
    return false;
}

static bool inspect_process(const hms_model_spec *spec, hms_model_facts *facts, hms_error *error) {
    hms_inventory files = {0};
    bool found = find_files(spec, &files, error);
    hms_inventory_report(&files, spec->folder, NULL, facts);
    hms_inventory_free(&files);
    return found;
}

static void *open_process(const hms_model_spec *spec, hms_error *error) {
    hms_resident_program program = {0};
    if (!find_files(spec, &program.files, error))
        return NULL;
    char *arguments[] = {hms_copy_text("/bin/sh"), hms_copy_text("-c"), hms_copy_text(spec->value),
                         NULL};
    program.arguments = hms_copy(arguments, HMS_COUNT(arguments), sizeof *arguments);
    return hms_resident_open(spec, program, error);
}

const hms_model_kind hms_process_kind = {
    .name = "process",
    .keys = (const char *const[]){"files", "show_output", NULL},
    .inspect = inspect_process,
    .open = open_process,
    .close = hms_resident_close,
    .evaluate = hms_resident_evaluate,
};
