/* A problem's derived parameters and constraints, compiled. One thread at a time. */
#ifndef HMS_PROBLEM_FORMULAS_H
#define HMS_PROBLEM_FORMULAS_H

#include "proto/problem.pb-c.h"
#include "support/error.h"

typedef struct hms_formulas hms_formulas;

bool hms_problem_has_derived(const Hms__Problem *problem);

/* An error's key is "parameters.NAME.formula" or "constraints". The problem must outlive it. */
hms_formulas *hms_formulas_new(const Hms__Problem *problem, hms_error *error);
void hms_formulas_destroy(hms_formulas **formulas);

/* Fills in the derived ones among all[n_parameters]. */
void hms_formulas_derive(hms_formulas *formulas, double *all);

/* Of a constraint: its left side less its right, and above 0 if it is broken. */
double hms_formulas_excess(hms_formulas *formulas, size_t constraint, const double *all);

/* Whether a derived parameter is made from this one; and whether a constraint depends on it, also
 * through derived ones. */
bool hms_formulas_derive_from(const hms_formulas *formulas, size_t parameter);
bool hms_formulas_constrain(const hms_formulas *formulas, size_t parameter);

#endif
