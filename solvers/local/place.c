/* Where a search stands, and the points that it asks for. */
#include <string.h>

#include "solvers/local/dense.h"
#include "solvers/local/state.h"
#include "support/memory.h"

void hms_local_search_pose(hms_local_search *self, hms_local_search_phase phase) {
    self->phase = phase;
    self->n_coordinates = 0;
}

double *hms_local_search_add_point(hms_local_search *self, const double *step, double t) {
    size_t n = self->n;
    if (self->n_coordinates + n > self->capacity) {
        self->capacity = 2 * self->n_coordinates + n;
        self->points = hms_resize(self->points, self->capacity, sizeof(double));
    }
    double *point = self->points + self->n_coordinates;
    self->n_coordinates += n;
    memcpy(point, self->here.x, n * sizeof *point);
    for (size_t j = 0; step && j < n; j++) {
        if (step[j] == 0)
            continue;
        /* A step that was aimed at a bound must not miss it by rounding. */
        double move = t * step[j], x = point[j] + move;
        double bound = move > 0 ? self->space->upper[j] : self->space->lower[j];
        point[j] = hms_space_snap(self->space, j, fabs(bound - x) < 1e-12 * fabs(move) ? bound : x);
    }
    return point;
}

size_t hms_local_search_count(const hms_local_search *self) {
    return self->n_coordinates / self->n;
}

const double *hms_local_search_outputs(const hms_local_search *self,
                                       const hms_local_search_answer *answer) {
    if (!isfinite(answer->objective))
        return NULL;
    return self->least_squares ? answer->residuals : &answer->objective;
}

bool hms_local_search_offer(hms_local_search *self, const hms_local_search_answer *answers,
                            size_t index) {
    const double *outputs = hms_local_search_outputs(self, &answers[index]);
    if (!outputs || answers[index].objective >= fmin(self->candidate.f, self->here.f))
        return false;
    memcpy(self->candidate.x, self->points + index * self->n, self->n * sizeof(double));
    memcpy(self->candidate.y, outputs, self->m * sizeof(double));
    self->candidate.f = answers[index].objective;
    self->candidate.id = answers[index].id;
    return true;
}

bool hms_local_search_move(hms_local_search *self) {
    if (!(self->candidate.f < self->here.f))
        return false;
    hms_local_search_place left = self->here;
    self->here = self->candidate;
    self->candidate = left;
    self->candidate.f = INFINITY;
    self->stride = hms_local_search_separation(self, self->here.x, left.x);
    hms_local_search_rescale_open(self);
    return true;
}

void hms_local_search_end(hms_local_search *self, hms_local_search_state state) {
    self->state = state;
    self->n_coordinates = 0;
}
