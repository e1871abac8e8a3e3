#include "solvers/local/marquardt/speculation.h"

#include <stdlib.h>

#include "solvers/local/common/dense.h"

/* Of the likeliest step's length. */
static const double SHARES[] = {0.4, 2.5, 0.15, 6};

static void add_other_dampings(hms_speculation *self, hms_linear_model *model, size_t most) {
    hms_iterate *it = model->parts.iterate;
    const hms_subproblem *solution = model->parts.region->subproblem;
    double *step = hms_doubles(it->n), longest = self->length[0];
    bool is_damped = solution->damping > 0;
    for (size_t k = 0; k + 1 < HMS_MOST_TRIALS && self->trials < most; k++) {
        if (SHARES[k] > 1 && !is_damped)
            continue;
        self->predicted[self->trials] =
            hms_linear_solve(model, SHARES[k] * self->length[0], 0, step);
        if (SHARES[k] > 1 && !(solution->length > 1.2 * longest))
            continue;
        longest = fmax(longest, solution->length);
        self->length[self->trials++] = solution->length;
        hms_iterate_add_point(it, step, 1);
    }
    free(step);
}

void hms_speculation_add(hms_speculation *self, hms_linear_model *model, double predicted,
                         double length) {
    hms_iterate *it = model->parts.iterate;
    hms_derivatives *derivatives = model->parts.derivatives;
    *self = (hms_speculation){1, {predicted}, {length}, false};
    if (it->workers == 1)
        return;
    size_t differences =
        derivatives->from_model ? SIZE_MAX : it->n * (derivatives->central ? 2 : 1);
    bool fits = differences < it->workers;
    /* A full Gauss-Newton step seldom misses, and more points would only make the round longer. */
    if (fits || model->parts.region->subproblem->damping > 0)
        add_other_dampings(self, model, it->workers - (fits ? differences : 0));
    self->has_differences = fits && hms_derivatives_anticipate(derivatives, it->points);
}

size_t hms_speculation_choose(const hms_speculation *self, const hms_iterate *it,
                              const hms_local_search_answer *answers) {
    if (self->has_differences && answers[0].objective < it->here.f)
        return 0;
    size_t best = 0;
    for (size_t k = 1; k < self->trials; k++)
        if (answers[k].objective < fmin(answers[best].objective, it->here.f))
            best = k;
    return best;
}

void hms_speculation_archive(hms_speculation *self, hms_archive *archive) {
    HMS_FIELD(trials), HMS_FIELD(has_differences);
    HMS_FIELDS(predicted, HMS_MOST_TRIALS), HMS_FIELDS(length, HMS_MOST_TRIALS);
}
