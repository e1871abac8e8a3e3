/* The input is an instruction file, "====" and an output file. Reading gives a finite number for
 * every name, or an error that names both files. */
#include <assert.h>
#include <math.h>
#include <string.h>

#include "fuzz.h"
#include "problem/pest/instructions.h"
#include "problem/pest/source.h"
#include "support/memory.h"

static void read_output(hms_instructions *instructions, const hms_buffer *output) {
    double *y = hms_alloc(instructions->n_items, sizeof *y);
    for (size_t i = 0; i < instructions->n_items; i++) {
        instructions->items[i].output = i;
        y[i] = instructions->items[i].name ? NAN : 0;
    }
    hms_error why;
    const char *blanks = output->size % 2 ? ",;" : "";
    hms_reading reading = {.blanks = blanks};
    hms_call_status status =
        hms_instructions_read(instructions, "model.out", output, &reading, y, &why);
    hms_buffer_free(&reading.doubt_text);
    if (status != HMS_CALL_OK)
        assert(strstr(why.text, "model.ins:") && strstr(why.text, "model.out:"));
    else
        for (size_t i = 0; i < instructions->n_items; i++)
            assert(isfinite(y[i]));
    free(y);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const uint8_t *divider = memmem(data, size, "====", 4);
    size_t first = divider ? (size_t)(divider - data) : size;
    hms_error error;
    hms_instructions *instructions = hms_instructions_parse("model.ins", data, first, &error);
    assert(instructions || strstr(error.text, "model.ins"));
    hms_buffer output = {0};
    if (divider)
        hms_buffer_add(&output, divider + 4, size - first - 4);
    if (instructions && hms_pest_text_tidy("model.out", &output, &error))
        read_output(instructions, &output);
    hms_buffer_free(&output);
    hms_instructions_destroy(&instructions);
    return 0;
}
