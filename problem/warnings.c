#include "problem/warnings.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "support/memory.h"
#include "support/text.h"

static size_t count_of(const Hms__Warnings *warnings) {
    return warnings ? warnings->n_list : 0;
}

static void add(Hms__Warnings **warnings, const char *code, const char *text) {
    for (size_t k = 0; k < count_of(*warnings); k++)
        if (strcmp((*warnings)->list[k]->text, text) == 0)
            return;
    if (!*warnings) {
        *warnings = hms_alloc(1, sizeof **warnings);
        hms__warnings__init(*warnings);
    }
    Hms__Warning *warning = hms_alloc(1, sizeof *warning);
    hms__warning__init(warning);
    warning->code = hms_copy_text(code);
    warning->text = hms_copy_text(text);
    HMS_PUSH((*warnings)->list, (*warnings)->n_list, warning);
}

void hms_warn(Hms__Warnings **warnings, const char *code, const char *format, ...) {
    char text[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    char *mended = hms_text_mend(text);
    add(warnings, code, mended);
    free(mended);
}

void hms_warnings_add_all(Hms__Warnings **warnings, const Hms__Warnings *more) {
    for (size_t k = 0; k < count_of(more); k++)
        add(warnings, more->list[k]->code, more->list[k]->text);
}

void hms_warnings_destroy(Hms__Warnings **warnings) {
    if (*warnings)
        hms__warnings__free_unpacked(*warnings, NULL);
    *warnings = NULL;
}

bool hms_warnings_have(const Hms__Warnings *warnings, const char *code) {
    for (size_t k = 0; k < count_of(warnings); k++)
        if (strcmp(warnings->list[k]->code, code) == 0)
            return true;
    return false;
}

json_t *hms_warnings_json(const Hms__Warnings *warnings) {
    json_t *list = json_array();
    for (size_t k = 0; k < count_of(warnings); k++)
        json_array_append_new(list,
                              json_pack("{so so}", "code", hms_json_text(warnings->list[k]->code),
                                        "text", hms_json_text(warnings->list[k]->text)));
    return list;
}

void hms_warnings_print(const Hms__Warnings *warnings) {
    for (size_t k = 0; k < count_of(warnings); k++)
        printf("%sWarning (%s): %s\n", k ? "" : "\n", warnings->list[k]->code,
               warnings->list[k]->text);
}
