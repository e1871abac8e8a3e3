#include "problem/fields.h"

#include <math.h>

#include "problem/parameters.h"
#include "support/field.h"
#include "support/memory.h"

static bool check_field(const Hms__Problem *problem, const Hms__Parameter *parameter,
                        hms_error *error) {
    bool is_tied = parameter->role == HMS__PARAMETER__ROLE__TIED;
    bool is_fixed = parameter->role == HMS__PARAMETER__ROLE__FIXED;
    const Hms__Parameter *source = is_tied ? problem->parameters[parameter->parent] : parameter;
    const double values[] = {source->start, source->lower, source->upper};
    double written[HMS_COUNT(values)] = {NAN, NAN, NAN};
    for (size_t i = 0; i < (is_fixed ? 1 : HMS_COUNT(values)); i++) {
        double value =
            values[i] * (is_tied ? parameter->ratio : 1) * hms_parameter_scale(parameter) +
            parameter->offset;
        if (isfinite(value) && !hms_field_fit(value, parameter->field_width, parameter->field_plain,
                                              NULL, &written[i]))
            return hms_fail_key(error, "model.templates",
                                "'%s' can be %g, which does not fit its template field of %u "
                                "characters; widen the field",
                                parameter->name, value, parameter->field_width);
    }
    return is_tied || written[1] != written[2] ||
           hms_fail_key(error, "model.templates",
                        "both bounds of '%s' become %g in its template field of %u characters; "
                        "widen the field",
                        parameter->name, written[1], parameter->field_width);
}

bool hms_problem_check_fields(const Hms__Problem *problem, hms_error *error) {
    for (size_t i = 0; i < problem->n_parameters; i++)
        if (problem->parameters[i]->field_width &&
            !check_field(problem, problem->parameters[i], error))
            return false;
    return true;
}
