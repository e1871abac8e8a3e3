/* How far the data have narrowed the parameters, summed up so that any number of them can be read.
 */
#ifndef HMS_FORECASTS_INFORMED_H
#define HMS_FORECASTS_INFORMED_H

#include "problem/prior/prior.h"
#include "results/forecasts/inference.h"

/* By how much a parameter's sd has fallen: by half or more, by a tenth or more, or by less. */
enum { HMS_WELL_INFORMED, HMS_PARTLY_INFORMED, HMS_UNINFORMED, HMS_INFORMED_CLASSES };

typedef struct {
    const char *name;
    size_t count, classes[HMS_INFORMED_CLASSES];
    double mean_fall; /* Of the sd, as a share of the prior's. */
} hms_informed_group;

typedef struct {
    hms_informed_group all;
    hms_informed_group *groups; /* The largest first. */
    size_t n_groups;
    size_t *order; /* [n]: the parameters, the best informed first. */
    hms_parameter_groups names;
} hms_informed;

/* The result's inference must have its variance shares. */
hms_informed hms_informed_of(const hms_result *result);
void hms_informed_free(hms_informed *informed);

double hms_sd_fall(const hms_result *result, size_t axis);

#endif
