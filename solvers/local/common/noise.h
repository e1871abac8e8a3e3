/* What a search believes of the noise in the outputs and in the objective. */
#ifndef HMS_LOCAL_NOISE_H
#define HMS_LOCAL_NOISE_H

#include "solvers/local/common/iterate.h"

typedef struct {
    const hms_iterate *iterate;
    double relative;  /* To the outputs' magnitude; 0 until known. */
    double general;   /* What to expect of the model elsewhere. */
    double largest;   /* Magnitude of the outputs so far. */
    double measured;  /* Absolute, until the next derivatives tell the magnitude; else 0. */
    double magnitude; /* Of the outputs when it was last measured. */
    double floor;   /* In the objective, from not knowing exactly where a failing region begins. */
    double squares; /* And the residuals' sum of squares then. */
    uint32_t estimates;
    uint32_t estimated_at; /* The iteration of the last one. */
    bool tested;           /* By this search: it has not merely been told the level. */
    bool jitters; /* Outputs jump even between the closest points: they are not merely rounded. */
    bool doubted; /* A probe has found a slope that the derivatives missed. */
} hms_noise;

void hms_noise_archive(hms_noise *self, hms_archive *archive);

bool hms_noise_is_stale(const hms_noise *self);    /* It is worth measuring again. */
bool hms_noise_is_rounding(const hms_noise *self); /* No more than that of doubles. */
void hms_noise_relate(hms_noise *self);            /* To the magnitude that new derivatives show. */
bool hms_noise_hides_misfit(const hms_noise *self); /* The fit is as good as exact. */
double hms_noise_magnitude(const hms_noise *self);
double hms_noise_of_outputs(const hms_noise *self); /* As a norm. */
double hms_noise_of_objective(const hms_noise *self);
double hms_noise_least_gain(const hms_noise *self); /* That is worth an evaluation. */
double hms_noise_margin(const hms_noise *self);     /* By which two objectives clearly differ. */

#endif
