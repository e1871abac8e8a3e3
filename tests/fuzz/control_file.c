/* Any bytes give a problem that is sound, or an error. The files that it names are looked for in
 * the current folder; nothing is run. */
#include <assert.h>
#include <math.h>
#include <string.h>

#include "fuzz.h"
#include "problem/pest/pest.h"

static void check_parameters(const Hms__Problem *problem) {
    for (size_t i = 0; i < problem->n_parameters; i++) {
        const Hms__Parameter *each = problem->parameters[i];
        assert(isfinite(each->start) && each->scale != 0);
        if (each->role == HMS__PARAMETER__ROLE__SEARCHED)
            assert(each->lower <= each->start && each->start <= each->upper);
        if (each->role == HMS__PARAMETER__ROLE__TIED)
            assert(problem->parameters[each->parent]->role == HMS__PARAMETER__ROLE__SEARCHED);
    }
}

/* The one slash allowed is that of "* model input/output". */
static bool may_leave_folder(const uint8_t *data, size_t size) {
    for (size_t i = 0; i < size; i++)
        if (data[i] == '\\' || (data[i] == '/' && (i < 2 || memcmp(data + i - 2, "ut", 2) != 0)))
            return true;
    return false;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (may_leave_folder(data, size))
        return 0;
    hms_error error;
    Hms__Problem *problem = hms_pest_parse("case.pst", data, size, &error);
    if (!problem) {
        assert(error.fault == HMS_BAD_INPUT && *error.text);
        return 0;
    }
    check_parameters(problem);
    assert(problem->model->settings && problem->observations->n_values > 0);
    hms__problem__free_unpacked(problem, NULL);
    return 0;
}
