#include "problem/fields.h"

#include <math.h>
#include <stdio.h>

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

static bool check_whole_field(const Hms__Parameter *parameter, hms_error *error) {
    const double values[] = {parameter->start, parameter->lower, parameter->upper};
    for (size_t i = 0; i < HMS_COUNT(values); i++)
        if (isfinite(values[i]) &&
            snprintf(NULL, 0, "%.0f", values[i]) > (int)parameter->field_width)
            return hms_fail_key(error, "model.templates",
                                "'%s' can be %.0f, which does not fit its template field of %u "
                                "characters; widen the field",
                                parameter->name, values[i], parameter->field_width);
    return true;
}

/* A format such as %.4f shows nothing of a conductivity of 1e-6. */
static bool check_format(const Hms__Parameter *parameter, hms_error *error) {
    bool is_searched = parameter->role == HMS__PARAMETER__ROLE__SEARCHED;
    double step = pow(10, 1.0 - parameter->field_places);
    bool is_lost = is_searched
                       ? parameter->upper - parameter->lower < step ||
                             (parameter->log && parameter->lower > 0 && parameter->lower < step / 2)
                       : parameter->start != 0 && fabs(parameter->start) < step / 2;
    return !is_lost ||
           hms_fail_key(error, "model.templates",
                        "a format with %u decimals cannot show the values of '%s'; give it "
                        "more, or use %%e",
                        parameter->field_places - 1, parameter->name);
}

bool hms_problem_check_fields(const Hms__Problem *problem, hms_error *error) {
    for (size_t i = 0; i < problem->n_parameters; i++) {
        const Hms__Parameter *parameter = problem->parameters[i];
        if ((parameter->field_places && !check_format(parameter, error)) ||
            (parameter->field_width &&
             !(parameter->integer ? check_whole_field(parameter, error)
                                  : check_field(problem, parameter, error))))
            return false;
    }
    return true;
}
