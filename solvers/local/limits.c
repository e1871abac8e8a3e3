/* What keeps a step from going where the derivatives point. */
#include <string.h>

#include "solvers/local/dense.h"
#include "solvers/local/state.h"

static const double SHARE_OF_THE_WAY = 0.7; /* To a bound, or to 0, in one step. */
static const double ARRIVED = 0.003;        /* From here on, scaled, it may go all the way. */

bool hms_local_search_held(const hms_local_search *self, size_t axis) {
    const hms_space *space = self->space;
    const double *column = self->slopes.matrix + axis * self->m;
    double slope = self->least_squares ? hms_dot(column, self->here.y, self->m) : column[0];
    double doubt = self->slopes.error[axis];
    if (self->least_squares)
        doubt *= sqrt(self->here.f / self->m);
    double bound = slope > 0 ? space->lower[axis] : space->upper[axis];
    return space->lower[axis] == space->upper[axis] ||
           (fabs(slope) > 3 * doubt && isfinite(bound) &&
            self->here.x[axis] == hms_space_snap(space, axis, bound));
}

bool hms_local_search_leads_down(const hms_local_search *self, const double *point) {
    double *step = self->work, *change = memset(self->tall, 0, self->m * sizeof(double));
    for (size_t j = 0; j < self->n; j++) {
        step[j] = point[j] - self->here.x[j];
        hms_add_scaled(change, step[j], self->slopes.matrix + j * self->m, self->m);
    }
    if (self->least_squares)
        return 2 * hms_dot(change, self->here.y, self->m) + hms_dot(change, change, self->m) <
               -hms_noise_of_objective(self);
    return *change + (self->has_hessian ? hms_frame_expected_rise(self, step) : 0) < 0;
}

/* The most that a Gauss-Newton step may move a parameter, with `room` left to its bound. Such steps
 * are longest where the model responds least, and a parameter that is thrown onto a bound, across 0
 * or far out often stops having an effect for good. */
static double prudent_move(const hms_local_search *self, size_t axis, double room) {
    double x = self->here.x[axis], scale = self->scale[axis], most = fabs(room);
    if (most > ARRIVED * scale)
        most *= SHARE_OF_THE_WAY;
    if (!hms_local_search_is_open(self, axis))
        return most;
    bool inwards = room * x < 0 && fabs(x) > 0.03 * self->span[axis];
    return fmin(most, inwards ? SHARE_OF_THE_WAY * fabs(x) : 0.5 * scale);
}

/* Scaled, with the sign of the way to the bound. */
static double room_towards(const hms_local_search *self, size_t axis, double bound) {
    if (self->space->axes[axis].field_width && isfinite(bound))
        bound = hms_space_snap(self->space, axis, bound);
    double room = bound - self->here.x[axis];
    if (self->least_squares && room != 0)
        room = copysign(prudent_move(self, axis, room), room);
    return room * self->fence[axis] > 0 ? 0 : room / self->scale[axis];
}

void hms_local_search_limit_step(const hms_local_search *self) {
    for (size_t j = 0; j < self->n; j++) {
        self->subproblem->lower[j] = fmin(room_towards(self, j, self->space->lower[j]), 0);
        self->subproblem->upper[j] = fmax(room_towards(self, j, self->space->upper[j]), 0);
    }
}
