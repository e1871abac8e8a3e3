#include "solvers/local/common/noise.h"

#include <float.h>

#include "solvers/local/common/dense.h"

enum { MOST_ESTIMATES = 8 };

bool hms_noise_is_rounding(const hms_noise *self) {
    return self->relative < 1e-13;
}

/* Residuals hide the outputs' size, but outputs are about as large as a parameter's effect. */
double hms_noise_magnitude(const hms_noise *self) {
    const hms_iterate *it = self->iterate;
    if (!it->has_residuals)
        return fabs(it->here.f);
    double magnitude = sqrt(hms_iterate_squares(it));
    for (size_t j = 0; j < it->n; j++)
        magnitude = fmax(magnitude, it->sensitivity[j] * hms_iterate_size(it, j));
    return magnitude;
}

double hms_noise_of_outputs(const hms_noise *self) {
    const hms_iterate *it = self->iterate;
    if (self->measured > 0)
        return self->measured;
    double from_inputs = 0;
    for (size_t j = 0; j < it->n; j++)
        from_inputs += it->sensitivity[j] * fabs(it->here.x[j]);
    return self->relative * hms_noise_magnitude(self) + DBL_EPSILON * from_inputs / sqrt(it->n);
}

/* A narrow field adds what its grid can cost at a minimum. */
double hms_noise_of_objective(const hms_noise *self) {
    const hms_iterate *it = self->iterate;
    double noise = hms_noise_of_outputs(self), grid = 0;
    for (size_t j = 0; j < it->n; j++) {
        if (it->resolution[j] == 0 || !(it->has_residuals || it->hessian))
            continue;
        double strength = it->sensitivity[j];
        grid += it->resolution[j] * it->resolution[j] / 100 *
                (it->has_residuals ? strength * strength : it->hessian[j * it->n + j]);
    }
    if (!it->has_residuals)
        return self->floor + noise + grid;
    return self->floor + grid + (2 * sqrt(hms_iterate_squares(it)) + noise) * noise / sqrt(it->m) +
           DBL_EPSILON * it->here.f;
}

bool hms_noise_hides_misfit(const hms_noise *self) {
    double noise = hms_noise_of_outputs(self);
    return hms_iterate_squares(self->iterate) <= (self->jitters ? 3 : 100) * noise * noise;
}

/* Rounding errors add up unseen inside a model, so they get a wide margin. */
double hms_noise_least_gain(const hms_noise *self) {
    return (hms_noise_of_objective(self) - self->floor) * (hms_noise_is_rounding(self) ? 50 : 1) +
           self->floor;
}

double hms_noise_margin(const hms_noise *self) {
    double margin = fmax(4 * hms_noise_of_objective(self), hms_noise_least_gain(self));
    return margin + (self->iterate->has_residuals ? 1e-10 * self->iterate->here.f : 0);
}

/* Near an objective of 0 any noise is large beside the outputs, which says little of the model. */
void hms_noise_relate(hms_noise *self) {
    double magnitude = hms_noise_magnitude(self);
    self->largest = fmax(self->largest, magnitude);
    if (self->measured > 0) {
        self->magnitude = magnitude;
        self->relative = fmax(self->measured / fmax(magnitude, self->measured), DBL_EPSILON);
        self->general = fmax(self->general, self->measured / self->largest);
        self->measured = 0;
    }
    if (self->general == 0)
        self->general = self->relative;
}

bool hms_noise_is_stale(const hms_noise *self) {
    if (self->estimates == 0 || self->estimates >= MOST_ESTIMATES)
        return self->estimates == 0;
    bool may_have_shrunk = self->jitters && self->iterate->has_residuals &&
                           hms_iterate_squares(self->iterate) < 0.1 * self->squares;
    return self->doubted || may_have_shrunk || self->iterate->iterations > self->estimated_at + 5 ||
           hms_noise_magnitude(self) < 0.3 * self->magnitude;
}

void hms_noise_archive(hms_noise *self, hms_archive *archive) {
    HMS_FIELD(relative), HMS_FIELD(general), HMS_FIELD(largest), HMS_FIELD(measured);
    HMS_FIELD(magnitude), HMS_FIELD(estimates), HMS_FIELD(estimated_at), HMS_FIELD(doubted);
    HMS_FIELD(floor), HMS_FIELD(tested), HMS_FIELD(jitters), HMS_FIELD(squares);
}
