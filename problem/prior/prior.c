#include "problem/prior/prior.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "problem/objective/point.h"
#include "problem/observations.h"
#include "problem/parameters.h"
#include "support/memory.h"
#include "support/names.h"

static const double SD_IN_BOUNDS = 4, ACCEPTABLE = 1.05;

Hms__Gaussian *hms_gaussian_new(const Hms__Problem *problem) {
    Hms__Gaussian *gaussian = hms_alloc(1, sizeof *gaussian);
    hms__gaussian__init(gaussian);
    gaussian->n_mean = gaussian->n_sd = hms_problem_searched(problem);
    gaussian->mean = hms_alloc(gaussian->n_mean, sizeof(double));
    gaussian->sd = hms_alloc(gaussian->n_sd, sizeof(double));
    return gaussian;
}

hms_gaussian_prior hms_gaussian_view(const Hms__Gaussian *gaussian) {
    hms_prior_block *blocks = hms_alloc(gaussian->n_blocks, sizeof *blocks);
    for (size_t b = 0; b < gaussian->n_blocks; b++) {
        const Hms__CorrelatedBlock *block = gaussian->blocks[b];
        blocks[b] =
            (hms_prior_block){block->n_members, block->bandwidth, block->members, block->factor};
    }
    return (hms_gaussian_prior){gaussian->n_sd, gaussian->mean, gaussian->sd, blocks,
                                gaussian->n_blocks};
}

Hms__Regularisation *hms_regularisation_new(double target, double acceptable) {
    Hms__Regularisation made = HMS__REGULARISATION__INIT;
    made.target = target;
    made.acceptable = acceptable >= target ? acceptable : ACCEPTABLE * target;
    return hms_copy(&made, 1, sizeof made);
}

bool hms_group_regularises(const Hms__Problem *problem, uint32_t group) {
    return problem->regularisation && problem->from_pest &&
           strncmp(problem->groups[group], "regul", 5) == 0;
}

bool hms_problem_has_regularising_rows(const Hms__Problem *problem) {
    const Hms__Observations *observations = problem->observations;
    for (size_t i = 0; i < problem->n_priors; i++)
        if (problem->priors[i]->weight != 0 &&
            hms_group_regularises(problem, problem->priors[i]->group))
            return true;
    for (size_t i = 0; observations && i < observations->n_groups; i++)
        if (hms_observation_counts(observations, i) &&
            hms_group_regularises(problem, observations->groups[i]))
            return true;
    return false;
}

static void absorb_equations(const Hms__Problem *problem, hms_whole_prior *self) {
    hms_origin *origins = hms_origins_new(problem);
    for (size_t k = 0; k < problem->n_priors; k++) {
        const Hms__Prior *equation = problem->priors[k];
        if (equation->n_parameters != 1 || equation->sense != HMS__SENSE__EQUAL ||
            problem->parameters[equation->parameters[0]]->role != HMS__PARAMETER__ROLE__SEARCHED)
            continue;
        size_t axis = origins[equation->parameters[0]].searched;
        double sd = 1 / fabs(equation->weight * equation->factors[0]);
        if (self->gaussian.sd[axis] > 0 || !isfinite(sd))
            continue;
        self->gaussian.mean[axis] = equation->value / equation->factors[0];
        self->gaussian.sd[axis] = sd;
        self->absorbed[k] = true;
    }
    free(origins);
}

static void assume(const Hms__Parameter *parameter, double *mean, double *sd) {
    double lower = parameter->log ? log10(fmax(parameter->lower, 0)) : parameter->lower;
    double upper = parameter->log ? log10(parameter->upper) : parameter->upper;
    *mean = isnan(parameter->start) ? lower / 2 + upper / 2
            : parameter->log        ? log10(parameter->start)
                                    : parameter->start;
    *sd = parameter->assumed_sd > 0 ? parameter->assumed_sd : (upper - lower) / SD_IN_BOUNDS;
}

hms_whole_prior hms_whole_prior_of(const Hms__Problem *problem) {
    size_t n = hms_problem_searched(problem);
    hms_whole_prior self = {HMS__GAUSSIAN__INIT, hms_alloc(problem->n_priors, sizeof(bool)),
                            hms_alloc(n, sizeof(bool)), 0};
    const Hms__Gaussian *own = problem->gaussian;
    Hms__Gaussian *whole = &self.gaussian;
    if (own)
        *whole = *own;
    whole->n_mean = whole->n_sd = n;
    whole->mean = own ? hms_copy(own->mean, n, sizeof(double)) : hms_alloc(n, sizeof(double));
    whole->sd = own ? hms_copy(own->sd, n, sizeof(double)) : hms_alloc(n, sizeof(double));
    /* Under PEST's regularisation an equation is either weighed anew, or part of the misfit. */
    if (!problem->regularisation || !problem->from_pest)
        absorb_equations(problem, &self);
    for (size_t i = 0, axis = 0; i < problem->n_parameters; i++) {
        if (problem->parameters[i]->role != HMS__PARAMETER__ROLE__SEARCHED)
            continue;
        self.n_assumed += self.assumed[axis] = whole->sd[axis] == 0;
        if (self.assumed[axis])
            assume(problem->parameters[i], &whole->mean[axis], &whole->sd[axis]);
        axis++;
    }
    return self;
}

void hms_whole_prior_free(hms_whole_prior *prior) {
    free(prior->gaussian.mean);
    free(prior->gaussian.sd);
    free(prior->absorbed);
    free(prior->assumed);
}

/* "k_01_02" gives "k". */
static char *stem_of(const char *name) {
    char *stem = hms_copy_text(name), *end = stem;
    for (; *name; name++)
        if (!isdigit((unsigned char)*name))
            *end++ = *name;
    while (end > stem && ispunct((unsigned char)end[-1]))
        end--;
    *end = '\0';
    return stem;
}

hms_parameter_groups hms_parameter_groups_of(const Hms__Problem *problem) {
    hms_parameter_groups self = {.of = hms_alloc(hms_problem_searched(problem), sizeof(uint32_t))};
    hms_names known = {0};
    for (size_t i = 0, axis = 0; i < problem->n_parameters; i++) {
        const Hms__Parameter *parameter = problem->parameters[i];
        if (parameter->role != HMS__PARAMETER__ROLE__SEARCHED)
            continue;
        char *name = *parameter->group ? hms_copy_text(parameter->group) : stem_of(parameter->name);
        if ((self.of[axis++] = (uint32_t)hms_names_add(&known, name)) == self.count)
            HMS_PUSH(self.names, self.count, name);
        else
            free(name);
    }
    hms_names_free(&known);
    return self;
}

void hms_parameter_groups_free(hms_parameter_groups *groups) {
    for (size_t k = 0; k < groups->count; k++)
        free(groups->names[k]);
    free(groups->names);
    free(groups->of);
}
