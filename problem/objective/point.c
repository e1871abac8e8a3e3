#include "problem/objective/point.h"

#include <math.h>

#include "support/memory.h"

hms_origin *hms_origins_new(const Hms__Problem *problem) {
    hms_origin *origins = hms_alloc(problem->n_parameters, sizeof *origins);
    for (size_t i = 0, searched = 0; i < problem->n_parameters; i++) {
        const Hms__Parameter *parameter = problem->parameters[i];
        if (parameter->role == HMS__PARAMETER__ROLE__SEARCHED)
            origins[i] = (hms_origin){searched++, 1, parameter->log};
        else
            origins[i] = (hms_origin){HMS_NOT_SEARCHED, parameter->start, false};
    }
    for (size_t i = 0; i < problem->n_parameters; i++) {
        const Hms__Parameter *parameter = problem->parameters[i];
        if (parameter->role == HMS__PARAMETER__ROLE__TIED) {
            origins[i] = origins[parameter->parent];
            origins[i].factor *= parameter->ratio;
        }
    }
    return origins;
}

double hms_point_value(const hms_point *point, size_t parameter) {
    const hms_origin *from = &point->origins[parameter];
    return from->searched == HMS_NOT_SEARCHED ? from->factor
                                              : from->factor * point->values[from->searched];
}

double hms_point_slope(const hms_point *point, size_t parameter) {
    const hms_origin *from = &point->origins[parameter];
    return from->log ? hms_point_value(point, parameter) * M_LN10 : from->factor;
}

void hms_point_add_output_slopes(const hms_point *point, size_t output, double factor,
                                 double *slopes) {
    const double *model_row = point->model_jacobian + output * point->n_parameters;
    for (size_t i = 0; i < point->n_parameters; i++)
        if (point->origins[i].searched != HMS_NOT_SEARCHED)
            slopes[point->origins[i].searched] += factor * point->input_slopes[i] * model_row[i];
}
