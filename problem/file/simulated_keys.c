/* `simulated`: the table from which a block's outputs are read. */
#include <string.h>

#include "problem/file/block_parts.h"
#include "problem/file/table_keys.h"
#include "support/memory.h"

static bool read_file(const hms_entry *section, Hms__Simulated *simulated, hms_error *error) {
    const char *file = NULL, *value = "";
    hms_table_hints marks = {0};
    if (!hms_entry_text(hms_entry_get(section, "file"), &file, error) ||
        !hms_entry_text(hms_entry_get(section, "value"), &value, error) ||
        !hms_read_marks(section, &marks, error))
        return false;
    if (!file)
        return hms_entry_fail(section, error, "'simulated' needs the 'file' that the model writes");
    simulated->file = hms_copy_text(file);
    for (char *at = simulated->file; (at = strchr(at, '\\'));)
        *at = '/';
    simulated->value = hms_copy_text(value);
    simulated->separator = hms_copy_text((char[]){marks.separator, '\0'});
    simulated->decimal = hms_copy_text((char[]){marks.decimal, '\0'});
    return true;
}

bool hms_read_simulated(const hms_block *block) {
    static const char *const KEYS[] = {HMS_TABLE_KEYS};
    const hms_entry *section = hms_entry_get(block->section, "simulated");
    hms_error *error = block->error;
    if (!section)
        return true;
    if (!hms_entry_keys(section, KEYS, HMS_COUNT(KEYS), "{file: out.csv, value: flow, at: date}",
                        error))
        return false;
    if (!hms_entry_get(block->model, "command"))
        return hms_entry_fail(section, error,
                              "'simulated' reads a table that a 'command' model writes, but this "
                              "model is of the kind '%s'",
                              block->problem->model->kind);
    Hms__Simulated *simulated = block->series->simulated = hms_alloc(1, sizeof *simulated);
    hms__simulated__init(simulated);
    if (!read_file(section, simulated, error) ||
        !hms_read_at_keys(section, true, &simulated->at, error))
        return false;
    if (simulated->at && block->series->at == HMS__SERIES__AT__NOWHERE)
        return hms_entry_fail(hms_entry_get(section, "at"), error,
                              "rows are joined only if the measurements have an 'at' too; add one "
                              "there, or leave this one out to take the rows in order");
    return hms_check_shift(section, block->series->at, error);
}
