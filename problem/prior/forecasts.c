#include "problem/prior/forecasts.h"

#include "problem/trial/trial.h"
#include "support/memory.h"
#include "support/names.h"

bool hms_problem_add_forecasts(Hms__Problem *problem, const char *const *names, size_t count,
                               size_t *culprit, hms_error *error) {
    const char *const *outputs = (const char *const *)hms_output_names(problem);
    *culprit = 0;
    if (!problem->observations || !outputs)
        return hms_fail(error, HMS_BAD_INPUT,
                        "forecasts are rows of the observations, usually of weight 0, and those "
                        "need names: give 'observations' a column 'name'");
    size_t n_outputs = problem->observations->n_values;
    size_t *rows = hms_alloc(n_outputs, sizeof *rows);
    hms_names known = {0}, taken = {0};
    for (size_t row = n_outputs; row-- > 0;)
        rows[hms_names_add(&known, outputs[row])] = row;
    for (size_t index; *culprit < count; ++*culprit) {
        if ((index = hms_names_find(&known, names[*culprit])) == HMS_NO_NAME)
            break;
        if (hms_names_add(&taken, names[*culprit]) == problem->n_forecasts)
            HMS_PUSH(problem->forecasts, problem->n_forecasts, (uint32_t)rows[index]);
    }
    hms_names_free(&known);
    hms_names_free(&taken);
    free(rows);
    return *culprit == count ||
           hms_fail(error, HMS_BAD_INPUT, "the forecast '%s' is no observation%s", names[*culprit],
                    hms_name_hint(names[*culprit], outputs, n_outputs).text);
}

const char *hms_forecast_name(const Hms__Problem *problem, size_t forecast) {
    return hms_output_names(problem)[problem->forecasts[forecast]];
}
