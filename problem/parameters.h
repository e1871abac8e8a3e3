/* From the values of a problem's searched parameters, in its order and units, to all of them. */
#ifndef HMS_PROBLEM_PARAMETERS_H
#define HMS_PROBLEM_PARAMETERS_H

#include "problem/formulas.h"

size_t hms_problem_searched(const Hms__Problem *problem);

/* all[n_parameters] gets every parameter's value, fixed, tied and derived too, before scale and
 * offset. */
void hms_problem_expand(const Hms__Problem *problem, const double *values, double *all);
/* The same for many points, with the problem's formulas compiled once. */
void hms_problem_expand_with(const Hms__Problem *problem, hms_formulas *formulas,
                             const double *values, double *all);

/* Applies scale and offset to those: x[n_parameters] is then what the model is called with. */
void hms_problem_model_input(const Hms__Problem *problem, double *x);

/* Its scale, which is 1 where none is set. */
double hms_parameter_scale(const Hms__Parameter *parameter);

/* Turns the objective that hms minimises into the one that the user sees, and back. */
double hms_problem_signed(const Hms__Problem *problem, double objective);

#endif
