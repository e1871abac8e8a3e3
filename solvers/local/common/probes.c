#include "solvers/local/common/probes.h"

#include <stdlib.h>

#include "solvers/local/common/dense.h"
#include "support/memory.h"

/* Whether the derivatives promise a lower objective at a point nearby. */
static bool leads_down(const hms_derivatives *derivatives, const double *point) {
    const hms_iterate *it = derivatives->iterate;
    double *step = hms_doubles(it->n), *outputs = hms_copy(it->here.y, it->m, sizeof(double));
    for (size_t j = 0; j < it->n; j++)
        step[j] = point[j] - it->here.x[j];
    hms_add_product(outputs, derivatives->matrix, step, it->n, it->m);
    bool down = it->has_residuals
                    ? hms_iterate_value(it, outputs) <
                          it->here.f - hms_noise_of_objective(derivatives->noise)
                    : hms_dot(derivatives->gradient, step, it->n) +
                              (it->hessian ? hms_quadratic_form(it->hessian, step, it->n) / 2 : 0) <
                          0;
    free(step);
    free(outputs);
    return down;
}

bool hms_probes_found_lower(const hms_derivatives *derivatives,
                            const hms_local_search_answer *answers, bool *blind) {
    hms_iterate *it = derivatives->iterate;
    for (size_t k = 0; k < hms_iterate_count(it); k++) {
        hms_iterate_offer(it, answers, k);
        if (!isfinite(answers[k].objective) && !derivatives->region->has_edge &&
            leads_down(derivatives, it->points + k * it->n))
            *blind = true;
    }
    if (it->candidate.f < it->here.f - hms_noise_margin(derivatives->noise))
        return true;
    it->candidate.f = INFINITY;
    return false;
}
