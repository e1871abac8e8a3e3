/* A point as the terms of the objective see it: every parameter, and what the model gave there. */
#ifndef HMS_PROBLEM_POINT_H
#define HMS_PROBLEM_POINT_H

#include <stdbool.h>

#include "proto/problem.pb-c.h"

#define HMS_NOT_SEARCHED SIZE_MAX

/* A parameter is `factor` times a searched one, or just `factor` if it is fixed. */
typedef struct {
    size_t searched;
    double factor;
    bool log; /* Whether the searched one is log-scaled. */
} hms_origin;

/* [n_parameters], which the caller frees. */
hms_origin *hms_origins_new(const Hms__Problem *problem);

typedef struct {
    const hms_origin *origins;
    size_t n_parameters, n_searched;
    const double *values; /* Of the searched parameters. */
    const double *outputs;
    /* Only where slopes are asked for. */
    const double *model_jacobian; /* [outputs][n_parameters] */
    const double *input_slopes;   /* [n_parameters]: hms_point_slope() of what the model gets. */
} hms_point;

double hms_point_value(const hms_point *point, size_t parameter);
/* Of a parameter that is not fixed, by its search coordinate. */
double hms_point_slope(const hms_point *point, size_t parameter);

/* Adds `factor` times an output's slopes by the search coordinates to slopes[searched]. */
void hms_point_add_output_slopes(const hms_point *point, size_t output, double factor,
                                 double *slopes);

#endif
