/* From the values of a problem's searched parameters, in its order and units, to all of them. */
#ifndef HMS_PROBLEM_PARAMETERS_H
#define HMS_PROBLEM_PARAMETERS_H

#include "proto/problem.pb-c.h"

size_t hms_problem_searched(const Hms__Problem *problem);

/* all[n_parameters] gets every parameter's value, fixed and tied too, before scale and offset. */
void hms_problem_expand(const Hms__Problem *problem, const double *values, double *all);

/* The same after scale and offset: what the model is called with. */
void hms_problem_model_input(const Hms__Problem *problem, const double *values, double *x);

/* Its scale, which is 1 where none is set. */
double hms_parameter_scale(const Hms__Parameter *parameter);

#endif
