/* What a search believes of the noise in the outputs and in the objective. */
#include <float.h>

#include "solvers/local/dense.h"
#include "solvers/local/state.h"

enum { MOST_GAUGES = 8 };

bool hms_noise_is_rounding(const hms_local_search *self) {
    return self->noise.relative < 1e-13;
}

/* Residuals hide the outputs' size, but outputs are about as large as a parameter's effect. */
double hms_noise_magnitude(const hms_local_search *self) {
    if (!self->least_squares)
        return fabs(self->here.f);
    double magnitude = sqrt(self->here.f);
    for (size_t j = 0; j < self->n; j++)
        magnitude = fmax(magnitude, self->slopes.strength[j] * hms_local_search_size(self, j));
    return magnitude;
}

double hms_noise_of_outputs(const hms_local_search *self) {
    if (self->noise.measured > 0)
        return self->noise.measured;
    double from_inputs = 0;
    for (size_t j = 0; j < self->n; j++)
        from_inputs += self->slopes.strength[j] * fabs(self->here.x[j]);
    return self->noise.relative * hms_noise_magnitude(self) +
           DBL_EPSILON * from_inputs / sqrt(self->n);
}

/* A narrow field adds what its grid can cost at a minimum. */
double hms_noise_of_objective(const hms_local_search *self) {
    double noise = hms_noise_of_outputs(self), grid = 0;
    for (size_t j = 0; j < self->n; j++) {
        if (self->grain[j] == 0 || !(self->least_squares || self->has_hessian))
            continue;
        double strength = self->slopes.strength[j];
        grid += self->grain[j] * self->grain[j] / 100 *
                (self->least_squares ? strength * strength : self->hessian[j * self->n + j]);
    }
    if (!self->least_squares)
        return noise + grid;
    return grid + (2 * sqrt(self->here.f) + noise) * noise / sqrt(self->m) +
           DBL_EPSILON * self->here.f;
}

bool hms_noise_hides_misfit(const hms_local_search *self) {
    double noise = hms_noise_of_outputs(self);
    return self->here.f <= 100 * noise * noise;
}

/* Rounding errors add up unseen inside a model, so they get a wide margin. */
double hms_noise_least_gain(const hms_local_search *self) {
    return hms_noise_of_objective(self) * (hms_noise_is_rounding(self) ? 50 : 1);
}

/* Near an objective of 0 any noise is large beside the outputs, which says little of the model. */
void hms_noise_relate(hms_local_search *self) {
    hms_local_search_noise_state *noise = &self->noise;
    double magnitude = hms_noise_magnitude(self);
    noise->largest = fmax(noise->largest, magnitude);
    if (noise->measured > 0) {
        noise->magnitude = magnitude;
        noise->relative = fmax(noise->measured / fmax(magnitude, noise->measured), DBL_EPSILON);
        noise->general = fmax(noise->general, noise->measured / noise->largest);
        noise->measured = 0;
    }
    if (noise->general == 0)
        noise->general = noise->relative;
}

bool hms_noise_is_stale(const hms_local_search *self) {
    const hms_local_search_noise_state *noise = &self->noise;
    if (noise->gauges == 0 || noise->gauges >= MOST_GAUGES)
        return noise->gauges == 0;
    return noise->doubted || self->slopes.taken > noise->taken + 5 ||
           hms_noise_magnitude(self) < 0.3 * noise->magnitude;
}
