#include "solvers/forward/model.h"

#include <string.h>

#include "solvers/forward/kinds.h"
#include "solvers/forward/kinds/formula.h"
#include "solvers/models/builtin.h"
#include "support/memory.h"

const char *hms_call_status_name(hms_call_status status) {
    static const char *const NAMES[] = {"ok",  "error",      "crash",      "timeout",
                                        "nan", "bad-output", "unavailable"};
    return (size_t)status < HMS_COUNT(NAMES) ? NAMES[status] : "error";
}

void hms_model_facts_free(hms_model_facts *facts) {
    for (size_t i = 0; i < facts->n_files; i++)
        free(facts->files[i]);
    for (size_t i = 0; i < facts->n_output_names; i++)
        free(facts->output_names[i]);
    free(facts->files);
    free(facts->output_names);
    free(facts->field_widths);
    free(facts->remark);
    *facts = (hms_model_facts){0};
}

const hms_model_kind *const hms_model_kinds[] = {
    &hms_builtin_kind,  &hms_formula_kind, &hms_library_kind,
    &hms_python_kind,   &hms_process_kind, &hms_command_kind,
    &hms_umbridge_kind, &hms_service_kind, NULL,
};

const hms_model_kind *hms_model_kind_find(const char *name) {
    for (size_t i = 0; hms_model_kinds[i]; i++)
        if (strcmp(hms_model_kinds[i]->name, name) == 0)
            return hms_model_kinds[i];
    return NULL;
}
