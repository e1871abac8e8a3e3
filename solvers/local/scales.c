/* How large each parameter is taken to be. Every tolerance and step is relative to that, so that a
 * parameter's unit does not matter.
 *
 * span    its bounds' distance; where they are missing or placeholders, the size of its start
 * scale   the unit of the trust region
 * size    the distance over which the model is expected to change markedly */
#include "solvers/local/dense.h"
#include "solvers/local/state.h"

static const double WIDEST_DECADES = 4;

static double range(const hms_space *space, size_t axis) {
    return space->upper[axis] - space->lower[axis];
}

/* Bounds that dwarf the user's start say nothing of the parameter's size, unless that start is a
 * stand-in for 0. Nor do vast ones. */
static bool bounds_are_placeholders(const hms_space *space, size_t axis, double x) {
    double width = range(space, axis), start = fabs(space->axes[axis].start);
    if (start > (width < 1e5 ? 1e-9 * width : 0) && width > 1e3 * start && width > 1e3 * fabs(x))
        return true;
    return width >= 1e9 ? width > 1e4 * fabs(x) : x != 0 && width >= 1e5 && width > 1e5 * fabs(x);
}

void hms_local_search_choose_spans(hms_local_search *self) {
    const hms_space *space = self->space;
    for (size_t j = 0; j < self->n; j++) {
        double x = self->here.x[j], start = fabs(space->axes[j].start);
        if (space->axes[j].log)
            self->span[j] = fmin(range(space, j), WIDEST_DECADES);
        else if (bounds_are_placeholders(space, j, x))
            self->span[j] = x != 0 ? fabs(x) : start > 0 ? start : 1;
        else
            self->span[j] = range(space, j) > 0 ? range(space, j) : 1;
    }
    hms_local_search_rescale(self);
}

bool hms_local_search_is_open(const hms_local_search *self, size_t axis) {
    return !self->space->axes[axis].log && self->span[axis] < range(self->space, axis);
}

double hms_local_search_displace(const hms_local_search *self, size_t axis, double step) {
    double x = self->here.x[axis], moved = hms_space_snap(self->space, axis, x + step);
    for (int i = 0; i < 64 && moved == x && self->space->axes[axis].field_width; i++)
        moved = hms_space_snap(self->space, axis, x + ldexp(step, i));
    return moved;
}

static double grain_of(const hms_local_search *self, size_t axis) {
    if (!self->space->axes[axis].field_width)
        return 0;
    double x = self->here.x[axis], step = 1e-13 * hms_local_search_size(self, axis);
    bool upwards = self->space->upper[axis] - x > x - self->space->lower[axis];
    return fabs(hms_local_search_displace(self, axis, upwards ? step : -step) - x);
}

/* A parameter that heads for a near bound takes shorter steps, as in Coleman and Li's scaling. On a
 * bound, terms of a model often vanish, and their other parameters are then lost for good. */
static double caution(const hms_local_search *self, size_t axis) {
    if (!self->least_squares || self->slopes.taken == 0)
        return 1;
    double x = self->here.x[axis];
    double slope = hms_dot(self->slopes.matrix + axis * self->m, self->here.y, self->m);
    double room = slope > 0 ? x - self->space->lower[axis] : self->space->upper[axis] - x;
    return sqrt(hms_clamp(2 * room / self->span[axis], 0.01, 2));
}

static double open_scale(const hms_local_search *self, size_t axis) {
    double value = fmax(fabs(self->here.x[axis]), 0.1 * self->span[axis]);
    return fmin(3 * value, range(self->space, axis));
}

void hms_local_search_rescale(hms_local_search *self) {
    for (size_t j = 0; j < self->n; j++) {
        self->scale[j] = hms_local_search_is_open(self, j) ? open_scale(self, j)
                                                           : self->span[j] * caution(self, j);
        self->grain[j] = grain_of(self, j);
    }
}

double hms_local_search_size(const hms_local_search *self, size_t axis) {
    double span = self->span[axis], x = fabs(self->here.x[axis]);
    if (self->space->axes[axis].log)
        return fmin(span, M_LOG10E);
    if (hms_local_search_is_open(self, axis))
        return fmax(x, 0.01 * span);
    /* Where 0 is inside the bounds, the distance from it means little. */
    bool signed_axis = self->space->lower[axis] < 0 && self->space->upper[axis] > 0;
    return signed_axis ? 0.1 * span : hms_clamp(x, 0.01 * span, 0.3 * span);
}

double hms_local_search_separation(const hms_local_search *self, const double *a, const double *b) {
    double largest = 0;
    for (size_t j = 0; j < self->n; j++) {
        double share = fabs(a[j] - b[j]) / hms_local_search_size(self, j);
        largest = share > largest ? share : largest;
    }
    return largest;
}

void hms_local_search_rescale_open(hms_local_search *self) {
    for (size_t j = 0; j < self->n; j++)
        if (hms_local_search_is_open(self, j))
            self->scale[j] = open_scale(self, j);
}
