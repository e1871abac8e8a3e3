/* A way round a region in which the model fails. When shorter steps keep failing, each parameter
 * makes its part of the step alone; those that fail are fenced in, and the others slide along. */
#include <string.h>

#include "solvers/local/dense.h"
#include "solvers/local/state.h"

enum { PATIENCE = 3, MOST_DETOURS = 30 };

/* Factors on the trust region: after a failure, and once fences stand. */
static const double RETREAT = 0.3, RECOVERY = 100;

void hms_detour_note_success(hms_local_search *self) {
    if (self->blocked > 0)
        self->blocked--;
}

bool hms_detour_begin(hms_local_search *self, double length) {
    const double *failed = self->points;
    self->radius = RETREAT * length;
    if (++self->blocked < PATIENCE || self->n == 1)
        return false;
    if (self->detours++ == MOST_DETOURS) {
        hms_local_search_end(self, HMS_LOCAL_SEARCH_STALLED);
        return true;
    }
    self->blocked = 1;
    /* Parts that are harmless alone may fail together, so each is exaggerated. */
    double *target = self->work, boost = fmin(self->n, 3);
    for (size_t j = 0; j < self->n; j++)
        target[j] =
            hms_space_snap(self->space, j, self->here.x[j] + boost * (failed[j] - self->here.x[j]));
    hms_local_search_pose(self, HMS_PHASE_DETOUR);
    for (size_t j = 0; j < self->n; j++)
        if (target[j] != self->here.x[j])
            hms_local_search_add_point(self, NULL, 0)[j] = target[j];
    return true;
}

void hms_detour_tell(hms_local_search *self, const hms_local_search_answer *answers) {
    bool fenced = false;
    for (size_t k = 0; k < hms_local_search_count(self); k++) {
        if (hms_local_search_outputs(self, &answers[k]))
            continue;
        for (size_t j = 0; j < self->n; j++) {
            double move = self->points[k * self->n + j] - self->here.x[j];
            if (move != 0)
                self->fence[j] = copysign(1, move);
        }
        fenced = true;
    }
    if (fenced)
        self->radius *= RECOVERY;
    hms_course_step(self);
}

bool hms_detour_lift(hms_local_search *self) {
    if (hms_norm(self->fence, self->n) == 0)
        return false;
    memset(self->fence, 0, self->n * sizeof *self->fence);
    return true;
}
