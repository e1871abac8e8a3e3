/* What a problem says, or leaves to be assumed, of its parameters before the data. */
#ifndef HMS_PROBLEM_PRIOR_H
#define HMS_PROBLEM_PRIOR_H

#include "proto/problem.pb-c.h"
#include "solvers/inference/gaussian_prior.h"

/* An owned message in which no parameter has a prior yet. */
Hms__Gaussian *hms_gaussian_new(const Hms__Problem *problem);

/* The caller frees the view's `blocks`. */
hms_gaussian_prior hms_gaussian_view(const Hms__Gaussian *gaussian);

/* An owned message. An `acceptable` below the target gives way to one a little above it. */
Hms__Regularisation *hms_regularisation_new(double target, double acceptable);

/* Whether the group's residuals are regularisation, and no part of the misfit. */
bool hms_group_regularises(const Hms__Problem *problem, uint32_t group);
/* Whether any such residual counts. The Gaussian prior is then no part of the objective. */
bool hms_problem_has_regularising_rows(const Hms__Problem *problem);

/* A Gaussian for every searched parameter: the problem's own, else that of a prior equation about
 * the parameter alone, else one around its start whose sd is a quarter of its range. */
typedef struct {
    Hms__Gaussian gaussian; /* Its blocks are the problem's. An sd is infinite without bounds. */
    bool *absorbed;         /* [n_priors]: the equations that it holds. */
    bool *assumed;          /* [searched]: those that come from the bounds. */
    size_t n_assumed;
} hms_whole_prior;

hms_whole_prior hms_whole_prior_of(const Hms__Problem *problem);
void hms_whole_prior_free(hms_whole_prior *prior);

/* The searched parameters by group: PEST's, or else their names without the digits. */
typedef struct {
    uint32_t *of; /* [searched] */
    char **names;
    size_t count;
} hms_parameter_groups;

hms_parameter_groups hms_parameter_groups_of(const Hms__Problem *problem);
void hms_parameter_groups_free(hms_parameter_groups *groups);

#endif
