/* Derivatives: the model's own, or finite differences. All columns are one question; those that
 * failed or showed nothing are asked for again, on the other side or with a longer step. */
#include <float.h>
#include <string.h>

#include "solvers/local/dense.h"
#include "solvers/local/state.h"

enum { MOST_ROUNDS = 5 };

static double room(const hms_local_search *self, size_t axis, double sign) {
    double x = self->here.x[axis];
    return sign > 0 ? self->space->upper[axis] - x : x - self->space->lower[axis];
}

/* The coordinates at which a column is differenced. Returns how many: 0, 1 or 2. */
static size_t stencil(const hms_local_search *self, size_t axis, double coordinates[2]) {
    double step = self->slopes.request[axis], x = self->here.x[axis];
    if (step == 0)
        return 0;
    if (room(self, axis, step) < fmin(fabs(step), room(self, axis, -step)) ||
        hms_local_search_displace(self, axis, step) == x)
        step = -step;
    coordinates[0] = hms_local_search_displace(self, axis, step);
    if (coordinates[0] == x || !self->slopes.central)
        return coordinates[0] != x;
    step = coordinates[0] - x;
    coordinates[1] = hms_local_search_displace(
        self, axis, room(self, axis, -step) >= fabs(step) ? -step : 2 * step);
    return coordinates[1] == x || coordinates[1] == coordinates[0] ? 1 : 2;
}

void hms_slopes_finish(hms_local_search *self) {
    memcpy(self->slopes.at, self->here.x, self->n * sizeof(double));
    self->slopes.taken++;
    hms_noise_relate(self);
    hms_course_after_slopes(self);
}

static void ask_differences(hms_local_search *self) {
    hms_local_search_pose(self, HMS_PHASE_DIFFERENCES);
    for (size_t j = 0; j < self->n; j++) {
        double coordinates[2] = {0};
        size_t count = stencil(self, j, coordinates);
        for (size_t k = 0; k < count; k++)
            hms_local_search_add_point(self, NULL, 0)[j] = coordinates[k];
    }
    if (hms_local_search_count(self) == 0)
        hms_slopes_finish(self);
}

void hms_slopes_difference_axes(hms_local_search *self) {
    self->slopes.round = 0;
    for (size_t j = 0; j < self->n; j++)
        self->slopes.request[j] = (self->fence[j] > 0 ? -1 : 1) * hms_increment(self, j);
    ask_differences(self);
}

static void begin_differences(hms_local_search *self) {
    self->slopes.missing = 0;
    self->slopes.framed = false;
    self->slopes.noise = hms_noise_of_outputs(self);
    if (!hms_frame_begin(self))
        hms_slopes_difference_axes(self);
}

void hms_slopes_begin(hms_local_search *self) {
    if (self->least_squares)
        hms_second_order_prepare(self);
    if (self->slopes.from_model) {
        hms_local_search_pose(self, HMS_PHASE_JACOBIAN);
        hms_local_search_add_point(self, NULL, 0);
    } else {
        begin_differences(self);
    }
}

void hms_slopes_tell_jacobian(hms_local_search *self, const hms_local_search_answer *answers) {
    hms_local_search_slopes *slopes = &self->slopes;
    const double *rows = answers->jacobian;
    size_t n = self->n, m = self->m;
    if (!rows || !isfinite(hms_dot(rows, rows, n * m))) {
        slopes->from_model = false;
        if (slopes->taken == 0)
            hms_noise_sniff(self);
        else
            begin_differences(self);
        return;
    }
    for (size_t i = 0; i < m; i++)
        for (size_t j = 0; j < n; j++)
            slopes->matrix[j * m + i] = rows[i * n + j];
    for (size_t j = 0; j < n; j++) {
        slopes->strength[j] = hms_norm(slopes->matrix + j * m, m);
        slopes->error[j] = fmax(self->noise.relative, 1e-12) * slopes->strength[j];
    }
    hms_slopes_finish(self);
}

/* From the parabola through here and two points at offsets a and b. */
static void three_point_column(hms_local_search *self, size_t axis, const double *const outputs[2],
                               double a, double b) {
    double *column = self->slopes.matrix + axis * self->m, squares = 0;
    for (size_t i = 0; i < self->m; i++) {
        double first = (outputs[0][i] - self->here.y[i]) / a;
        double half_second = (first - (outputs[1][i] - self->here.y[i]) / b) / (a - b);
        column[i] = first - half_second * a;
        squares += half_second * half_second;
    }
    self->slopes.bend[axis] = fmax(2 * sqrt(squares) - 5 * self->slopes.noise / fabs(a * b), 0);
}

static void two_point_column(hms_local_search *self, size_t axis, const double *outputs, double a) {
    double *column = self->slopes.matrix + axis * self->m, inverse = 1 / a;
    for (size_t i = 0; i < self->m; i++)
        column[i] = (outputs[i] - self->here.y[i]) * inverse;
    /* The learnt curvature takes out most of a forward difference's bias. */
    if (!self->least_squares && self->has_hessian && column[0] != 0)
        column[0] -= 0.5 * a * self->hessian[axis * self->n + axis];
}

/* A start very near 0 understates the size of a parameter that has no real bounds. */
static bool widen_span(hms_local_search *self, size_t axis) {
    double widest = fmin(1, self->space->upper[axis] - self->space->lower[axis]);
    if (self->slopes.taken > 0 || self->space->axes[axis].log || self->span[axis] > 1e-3 * widest)
        return false;
    self->span[axis] = hms_clamp(1e6 * self->span[axis], 1e-6 * widest, widest);
    return true;
}

/* The step with which to try a column again, or 0 if it will do. */
static double review_column(hms_local_search *self, size_t axis, double step, bool central) {
    hms_local_search_slopes *slopes = &self->slopes;
    double norm = hms_norm(slopes->matrix + axis * self->m, self->m);
    slopes->strength[axis] = fmax(norm, slopes->noise / step);
    slopes->error[axis] = hms_increment_error(self, axis, step, central);
    if (!self->least_squares && self->has_hessian)
        return 0;
    bool faint = norm * step <= 30 * slopes->noise;
    double wanted = hms_increment(self, axis), requested = fabs(slopes->request[axis]);
    if (faint && wanted <= 3 * requested && widen_span(self, axis))
        return 1e-3 * hms_local_search_size(self, axis);
    bool far_too_long =
        wanted < 0.01 * requested && requested > 1e-3 * hms_local_search_size(self, axis);
    return (faint ? wanted > 3 * step : far_too_long) ? wanted : 0;
}

/* Returns false if the column's points all failed. */
static bool take_column(hms_local_search *self, size_t axis, const hms_local_search_answer *answers,
                        const double *coordinates, size_t count) {
    const double *outputs[2];
    double offsets[2];
    size_t good = 0;
    for (size_t k = 0; k < count; k++) {
        offsets[good] = coordinates[k] - self->here.x[axis];
        outputs[good] = hms_local_search_outputs(self, &answers[k]);
        good += outputs[good] != NULL;
    }
    if (good == 0)
        return false;
    if (good == 2)
        three_point_column(self, axis, outputs, offsets[0], offsets[1]);
    else
        two_point_column(self, axis, outputs[0], offsets[0]);
    if (!isfinite(hms_norm(self->slopes.matrix + axis * self->m, self->m)))
        return false;
    double again = review_column(self, axis, fabs(offsets[0]), good == 2);
    if (good == 2 && offsets[0] * offsets[1] > 0)
        self->slopes.error[axis] *= 3.6; /* One-sided, the parabola weighs the noise more. */
    self->slopes.request[axis] = copysign(again, self->slopes.request[axis]);
    return true;
}

/* The parameter stays where it is until the next derivatives. */
static void give_up_column(hms_local_search *self, size_t axis) {
    memset(self->slopes.matrix + axis * self->m, 0, self->m * sizeof(double));
    self->slopes.request[axis] = 0;
    self->slopes.missing++;
}

void hms_slopes_tell_differences(hms_local_search *self, const hms_local_search_answer *answers) {
    hms_local_search_slopes *slopes = &self->slopes;
    bool last = ++slopes->round == MOST_ROUNDS;
    for (size_t j = 0; j < self->n; j++) {
        double coordinates[2] = {0};
        size_t count = stencil(self, j, coordinates);
        if (count == 0)
            continue;
        if (!take_column(self, j, answers, coordinates, count)) {
            /* Never the same point twice, even where a bound leaves one side only. */
            slopes->request[j] *= slopes->round % 2 ? -1.25 : -0.3;
            if (last)
                give_up_column(self, j);
        }
        answers += count;
    }
    if (slopes->missing == self->n)
        hms_local_search_end(self, HMS_LOCAL_SEARCH_FAILED);
    else if (last)
        hms_slopes_finish(self);
    else
        ask_differences(self);
}
