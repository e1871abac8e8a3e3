#include "solvers/local/common/probes.h"

#include <stdlib.h>

#include "solvers/local/common/dense.h"

/* Whether the derivatives promise a lower objective at a point nearby. */
static bool leads_down(const hms_derivatives *derivatives, const double *point) {
    const hms_iterate *it = derivatives->iterate;
    double *step = hms_doubles(it->n), *change = hms_doubles(it->m);
    for (size_t j = 0; j < it->n; j++) {
        step[j] = point[j] - it->here.x[j];
        hms_add_scaled(change, step[j], derivatives->matrix + j * it->m, it->m);
    }
    bool down =
        it->least_squares
            ? 2 * hms_dot(change, it->here.y, it->m) + hms_dot(change, change, it->m) <
                  -hms_noise_of_objective(derivatives->noise)
            : *change + (it->hessian ? hms_quadratic_form(it->hessian, step, it->n) / 2 : 0) < 0;
    free(step);
    free(change);
    return down;
}

bool hms_probes_found_lower(const hms_derivatives *derivatives,
                            const hms_local_search_answer *answers, bool *blind) {
    hms_iterate *it = derivatives->iterate;
    for (size_t k = 0; k < hms_iterate_count(it); k++) {
        hms_iterate_offer(it, answers, k);
        if (!isfinite(answers[k].objective) && leads_down(derivatives, it->points + k * it->n))
            *blind = true;
    }
    const hms_noise *noise = derivatives->noise;
    double margin = fmax(4 * hms_noise_of_objective(noise), hms_noise_least_gain(noise));
    if (it->least_squares)
        margin += 1e-10 * it->here.f;
    if (it->candidate.f < it->here.f - margin)
        return true;
    it->candidate.f = INFINITY;
    return false;
}
