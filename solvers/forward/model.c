#include "solvers/forward/model.h"

#include <stdarg.h>
#include <stdio.h>

#include "support/memory.h"
#include "support/text.h"

void hms_model_warn(const hms_model_spec *spec, const char *code, const char *format, ...) {
    if (!spec->warn)
        return;
    char text[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    char *valid = hms_text_mend(text);
    spec->warn(spec->listener, code, valid);
    free(valid);
}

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
    free(facts->fields);
    free(facts->remark);
    *facts = (hms_model_facts){0};
}
