/* Any bytes give a template whose filling keeps its size, or an error that names the file. */
#include <assert.h>
#include <string.h>

#include "fuzz.h"
#include "problem/pest/template.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    hms_error error;
    hms_template *template = hms_template_parse("in.tpl", data, size, &error);
    if (!template) {
        assert(error.fault == HMS_BAD_INPUT && strstr(error.text, "in.tpl"));
        return 0;
    }
    hms_buffer input = {0};
    hms_template_fill(template, (char *[]){"-1."}, size % 2, &input);
    assert(input.size == template->text.size);
    for (size_t i = 0; i < template->n_fields; i++) {
        const hms_template_field *field = &template->fields[i];
        assert(*field->name && memcmp(input.data + field->offset + field->width - 2, "1.", 2) == 0);
    }
    hms_buffer_free(&input);
    hms_template_destroy(&template);
    return 0;
}
