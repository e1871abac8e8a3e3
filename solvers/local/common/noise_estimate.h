/* Finds how many of the model's digits mean something.
 *
 * One evaluation very close to the start tells a model in full double precision from the rest. The
 * rest are measured as Moré and Wild do: high differences of evenly spaced values leave only the
 * noise. */
#ifndef HMS_LOCAL_NOISE_ESTIMATE_H
#define HMS_LOCAL_NOISE_ESTIMATE_H

#include "solvers/local/common/noise.h"
#include "solvers/local/common/trust_region.h"

typedef struct {
    hms_iterate *iterate;
    hms_noise *noise;
    hms_trust_region *region;
    double spacing;   /* Of the points being measured, in sizes; 0 for the one close point. */
    int32_t attempt;  /* Respacings so far: upwards if positive, downwards if negative. */
    uint32_t repeats; /* Of a measurement that failed, or saw a straight line. */
    double *change;   /* [m]: of the outputs at the close point, while a second one is tried. */
    double ripple;    /* As a norm: NaN while it is being measured, and -1 before. */
    bool stuck;       /* The search cannot go on, and tries again only if the level is news. */
} hms_noise_estimate;

void hms_noise_estimate_free(hms_noise_estimate *self);
void hms_noise_estimate_archive(hms_noise_estimate *self, hms_archive *archive);

/* Measures the noise only if the one close point shows that there is some. */
hms_next hms_noise_estimate_if_noisy(hms_noise_estimate *self);
hms_next hms_noise_estimate_begin(hms_noise_estimate *self, bool stuck);
/* A model that is smooth between very close points may have ripples further apart, in which a
 * search gets caught. Ends in HMS_NEXT_RIPPLED, with their size in `ripple`, or
 * HMS_NEXT_NOISE_AS_KNOWN. */
hms_next hms_noise_estimate_ripple(hms_noise_estimate *self);
hms_next hms_noise_estimate_tell(hms_noise_estimate *self, const hms_local_search_answer *answers);

#endif
