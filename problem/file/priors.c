/* `prior: {mean, sd}` of a parameter, which becomes an equation of prior information. */
#include <math.h>
#include <string.h>

#include "problem/file/sections.h"
#include "support/memory.h"

static const char GROUP[] = "prior", EXAMPLE[] = "{mean: 2, sd: 0.5}";

/* Only a problem whose observations have groups has one for its priors. */
static uint32_t group_of_priors(Hms__Problem *problem) {
    uint32_t index = 0;
    while (index < problem->n_groups && strcmp(problem->groups[index], GROUP) != 0)
        index++;
    if (index && index == problem->n_groups)
        HMS_PUSH(problem->groups, problem->n_groups, hms_copy_text(GROUP));
    return index;
}

static bool read_prior(const hms_entry *entry, uint32_t index, Hms__Problem *problem,
                       hms_error *error) {
    static const char *const KEYS[] = {"mean", "sd"};
    const Hms__Parameter *parameter = problem->parameters[index];
    double mean = NAN, sd = NAN;
    if (!hms_entry_keys(entry, KEYS, HMS_COUNT(KEYS), EXAMPLE, error) ||
        !hms_entry_number(hms_entry_get(entry, "mean"), &mean, error) ||
        !hms_entry_positive(hms_entry_get(entry, "sd"), &sd, error))
        return false;
    const char *fault = isnan(mean) || isnan(sd)      ? "needs both a mean and an sd"
                        : parameter->log && mean <= 0 ? "needs a mean above zero for a log scale: "
                                                        "the value itself, not its logarithm"
                        : !isfinite(1 / (sd * sd)) ? "has an sd that is too small to compute with"
                        : parameter->role != HMS__PARAMETER__ROLE__SEARCHED &&
                                parameter->role != HMS__PARAMETER__ROLE__FIXED
                            ? "is on a parameter that is not searched"
                            : NULL;
    if (fault)
        return hms_entry_fail(entry, error, "the prior of '%s' %s", parameter->name, fault);
    if (parameter->role == HMS__PARAMETER__ROLE__FIXED)
        return true;
    Hms__Prior prior = HMS__PRIOR__INIT;
    prior.name = hms_copy_text(parameter->name);
    HMS_PUSH(prior.parameters, prior.n_parameters, index);
    HMS_PUSH(prior.factors, prior.n_factors, 1);
    prior.value = parameter->log ? log10(mean) : mean;
    prior.weight = 1 / sd;
    prior.group = group_of_priors(problem);
    HMS_PUSH(problem->priors, problem->n_priors, hms_copy(&prior, 1, sizeof prior));
    return true;
}

bool hms_read_parameter_priors(const hms_entry *section, Hms__Problem *problem, hms_error *error) {
    for (uint32_t i = 0; i < section->node->count; i++) {
        const hms_entry *entry = hms_entry_get(&section->node->entries[i], "prior");
        if (entry && !read_prior(entry, i, problem, error))
            return false;
    }
    return true;
}
