#include "solvers/forward/model.h"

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
