#include "solvers/local/common/planes.h"

#include <string.h>

#include "solvers/local/common/dense.h"
#include "support/memory.h"

static const double WEIGHT = 1e5; /* Beside the model's own rows. */

void hms_planes_free(hms_planes *self) {
    free(self->rows);
    free(self->multipliers);
}

static const double *row_of(const hms_planes *self, size_t k) {
    return self->rows + k * (self->n + 1);
}

void hms_planes_add(hms_planes *self, const double *normal, double room) {
    size_t n = self->n, k = self->count++;
    self->rows = hms_resize(self->rows, self->count * (n + 1), sizeof(double));
    self->multipliers = hms_resize(self->multipliers, self->count, sizeof(double));
    double length = hms_norm(normal, n), *row = self->rows + k * (n + 1);
    length = isnormal(length) && isfinite(room) ? length : 0;
    for (size_t j = 0; j < n; j++)
        row[j] = length > 0 ? normal[j] / length : 0;
    row[n] = length > 0 ? fmax(room, 0) / length : 1;
}

static double excess(const hms_planes *self, size_t k, const double *step) {
    return hms_dot(row_of(self, k), step, self->n) - row_of(self, k)[self->n];
}

/* Lets go of the active plane that pulls most, or else takes up the one that is passed furthest.
 * Returns false if there is neither. */
static bool exchange(const hms_planes *self, const double *step, bool *active) {
    for (int releasing = 1; releasing >= 0; releasing--) {
        size_t worst = self->count;
        double most = 0;
        for (size_t k = 0; k < self->count; k++) {
            double wrong = releasing ? -excess(self, k, step) : excess(self, k, step);
            if (active[k] == releasing && wrong > most)
                worst = k, most = wrong;
        }
        if (worst < self->count) {
            active[worst] = !releasing;
            return true;
        }
    }
    return false;
}

static void add_rows(const hms_planes *self, const double *factor, const bool *active,
                     double weight, hms_subproblem *problem) {
    size_t n = self->n, count = 0;
    double *rows = hms_doubles(self->count * (n + 1));
    for (size_t k = 0; k < self->count; k++) {
        for (size_t j = 0; j <= n && active[k]; j++)
            rows[count * (n + 1) + j] = (j < n ? weight : -weight) * row_of(self, k)[j];
        count += active[k];
    }
    memcpy(problem->factor, factor, n * (n + 1) * sizeof *factor);
    hms_subproblem_add_rows(problem, rows, count);
    free(rows);
}

void hms_planes_solve(hms_planes *self, hms_subproblem *problem, double radius) {
    hms_subproblem_solve(problem, radius);
    if (self->count == 0)
        return;
    size_t n = self->n;
    double *factor = hms_copy(problem->factor, n * (n + 1), sizeof *factor);
    double size = hms_norm(factor, n * n);
    double weight = WEIGHT * sqrt(size * (size + hms_norm(factor + n * n, n) / radius));
    bool *active = hms_alloc(self->count, sizeof *active);
    for (size_t round = 0; round < 4 * self->count && exchange(self, problem->step, active);
         round++) {
        add_rows(self, factor, active, weight, problem);
        hms_subproblem_solve(problem, radius);
    }
    for (size_t k = 0; k < self->count; k++)
        self->multipliers[k] =
            active[k] ? 2 * weight * weight * fmax(excess(self, k, problem->step), 0) : 0;
    memcpy(problem->factor, factor, n * (n + 1) * sizeof *factor);
    hms_subproblem_measure(problem);
    free(active);
    free(factor);
}
