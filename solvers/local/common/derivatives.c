#include "solvers/local/common/derivatives.h"

#include <float.h>
#include <string.h>

#include "solvers/local/common/boundary.h"
#include "solvers/local/common/dense.h"
#include "support/memory.h"

enum { MOST_ROUNDS = 5 };

static const double LONGEST = 0.1; /* Of the parameter's size. */

/* The second derivative's norm: as measured or learnt, else what the first suggests. */
static double second_derivative(const hms_derivatives *self, size_t axis) {
    const hms_iterate *it = self->iterate;
    if (it->hessian)
        return it->hessian[axis * it->n + axis];
    return fmax(self->curvature[axis], it->sensitivity[axis] / hms_iterate_size(it, axis));
}

static double third_derivative(const hms_derivatives *self, size_t axis) {
    const hms_iterate *it = self->iterate;
    double second = second_derivative(self, axis), size = hms_iterate_size(it, axis);
    if (it->has_residuals && it->sensitivity[axis] > 0)
        return second * fmin(second / it->sensitivity[axis], 100 / size);
    return 3 * second / size;
}

/* The step of a finite difference that balances the noise against the curvature. */
static double balanced(const hms_derivatives *self, size_t axis) {
    const hms_iterate *it = self->iterate;
    double size = hms_iterate_size(it, axis), noise = self->assumed_noise;
    bool central = self->central;
    double derivative = central ? third_derivative(self, axis) : second_derivative(self, axis);
    if (!(derivative > 0) || noise == 0) {
        double magnitude = hms_noise_magnitude(self->noise);
        double relative = fmax(magnitude > 0 ? noise / magnitude : 0, self->noise->relative);
        return size * (central ? cbrt(relative) : 2 * sqrt(relative));
    }
    double step = central ? cbrt(3 * noise / derivative) : 2 * sqrt(noise / derivative);
    /* An objective near 0 is often a difference of large terms, and noisier than it looks. */
    double least = it->has_residuals ? 1e-10 : hms_clamp(1e-4 * it->last_step, 1e-13, 1e-8);
    return fmax(step, least * size);
}

/* A change of the parameter's value, in search coordinates. */
static double as_coordinate(const hms_axis *rules, double value, double change) {
    return rules->log ? log10(1 + change / value) : change;
}

static double increment(const hms_derivatives *self, size_t axis) {
    const hms_iterate *it = self->iterate;
    const hms_axis *rules = &it->space->axes[axis];
    double x = it->here.x[axis], step = 0, least = 8 * DBL_EPSILON * fabs(x);
    if (rules->step > 0 || rules->least_step > 0) {
        double value = fabs(hms_space_value(it->space, axis, x));
        step = as_coordinate(rules, value, rules->step * value);
        least = fmax(least, as_coordinate(rules, value, rules->least_step));
    }
    /* A relative step vanishes as its parameter passes through 0. */
    double own = fmin(balanced(self, axis), LONGEST * hms_iterate_size(it, axis));
    bool vanished = !rules->log && fabs(x) < 1e-3 * hms_iterate_size(it, axis);
    if (step == 0 || (vanished && rules->least_step == 0))
        step = fmax(step, own);
    return fmax(step, least);
}

static double increment_error(const hms_derivatives *self, size_t axis, double step, bool central) {
    double noise = self->assumed_noise;
    if (central)
        return 0.7 * noise / step + third_derivative(self, axis) * step * step / 6;
    return 1.4 * noise / step + second_derivative(self, axis) * step / 2;
}

static double room(const hms_derivatives *self, size_t axis, double sign) {
    const hms_iterate *it = self->iterate;
    double x = it->here.x[axis];
    return sign > 0 ? it->space->upper[axis] - x : x - it->space->lower[axis];
}

static bool can_take(const hms_derivatives *self, size_t axis, double step) {
    double coordinate = hms_iterate_displace(self->iterate, axis, step);
    return coordinate != self->iterate->here.x[axis] &&
           hms_iterate_allows(self->iterate, axis, coordinate);
}

/* The coordinates at which a column is differenced. Returns how many: 0, 1 or 2. */
static size_t stencil(const hms_derivatives *self, size_t axis, double coordinates[2]) {
    const hms_iterate *it = self->iterate;
    double step = self->request[axis], x = it->here.x[axis];
    if (step == 0)
        return 0;
    if (room(self, axis, step) < fmin(fabs(step), room(self, axis, -step)) ||
        !can_take(self, axis, step))
        step = -step;
    if (!can_take(self, axis, step))
        step = -step;
    if (!can_take(self, axis, step))
        return 0;
    coordinates[0] = hms_iterate_displace(it, axis, step);
    if (!self->central)
        return 1;
    step = coordinates[0] - x;
    step = room(self, axis, -step) >= fabs(step) && can_take(self, axis, -step) ? -step : 2 * step;
    coordinates[1] = hms_iterate_displace(it, axis, step);
    return can_take(self, axis, step) && coordinates[1] != coordinates[0] ? 2 : 1;
}

void hms_derivatives_gradient(const hms_derivatives *self, double *gradient) {
    const hms_iterate *it = self->iterate;
    size_t n = it->n, m = it->m;
    if (!it->criterion.value) {
        for (size_t j = 0; j < n; j++)
            gradient[j] =
                it->has_residuals ? hms_dot(self->matrix + j * m, it->here.y, m) : self->matrix[j];
        return;
    }
    double *hessian = hms_doubles(n * n);
    it->criterion.quadratic(it->criterion.context, it->here.y, self->matrix, n, gradient, hessian);
    for (size_t j = 0; j < n; j++)
        gradient[j] /= 2;
    free(hessian);
}

void hms_derivatives_note(hms_derivatives *self) {
    const hms_iterate *it = self->iterate;
    for (size_t j = 0; j < it->n; j++) {
        self->checking[j] = fmin(self->checking[j], 0);
        double norm = hms_norm(self->matrix + j * it->m, it->m);
        self->has_mattered[j] = self->has_mattered[j] || norm > 5 * self->error[j];
    }
    hms_derivatives_gradient(self, self->gradient);
    memcpy(self->at, it->here.x, it->n * sizeof(double));
    hms_noise_relate(self->noise);
}

size_t hms_derivatives_count_inert(const hms_derivatives *self) {
    size_t count = 0;
    for (size_t j = 0; j < self->iterate->n; j++)
        count += !self->has_mattered[j];
    return count;
}

/* From the point inside it, where the derivatives were taken. */
static void return_to_corner(hms_derivatives *self) {
    hms_iterate *it = self->iterate;
    if (!(it->candidate.f < it->here.f))
        return;
    for (size_t j = 0; j < it->n && it->hessian; j++)
        hms_add_scaled(self->matrix, it->candidate.x[j] - it->here.x[j], it->hessian + j * it->n,
                       it->n);
    double last_step = it->last_step;
    hms_iterate_move(it);
    it->last_step = last_step;
}

hms_next hms_derivatives_finish(hms_derivatives *self) {
    return_to_corner(self);
    hms_derivatives_note(self);
    self->iterate->iterations++;
    return HMS_NEXT_ITERATE;
}

/* The parameter stays where it is until the next derivatives. */
static void give_up_column(hms_derivatives *self, size_t axis) {
    memset(self->matrix + axis * self->iterate->m, 0, self->iterate->m * sizeof(double));
    self->request[axis] = 0;
    self->missing++;
}

static void add_differences(hms_derivatives *self) {
    hms_iterate *it = self->iterate;
    for (size_t j = 0; j < it->n; j++) {
        double coordinates[2] = {0};
        size_t count = stencil(self, j, coordinates);
        for (size_t k = 0; k < count; k++)
            hms_iterate_add_point(it, NULL, 0)[j] = coordinates[k];
    }
}

static hms_next ask_differences(hms_derivatives *self) {
    hms_iterate *it = self->iterate;
    for (size_t j = 0; j < it->n && it->space->constraints.count > 0; j++)
        if (self->request[j] != 0 && it->space->lower[j] < it->space->upper[j] &&
            stencil(self, j, (double[2]){0}) == 0)
            give_up_column(self, j);
    hms_iterate_pose(it, HMS_ASKER_DERIVATIVES);
    add_differences(self);
    return hms_iterate_count(it) > 0 ? HMS_NEXT_ASK : hms_derivatives_finish(self);
}

void hms_derivatives_prepare(hms_derivatives *self) {
    self->round = self->missing = 0;
    self->rotated = false;
    if (self->iterate->iterations == 0)
        self->first_norm = hms_norm(self->iterate->here.y, self->iterate->m);
    self->assumed_noise = hms_noise_of_outputs(self->noise);
}

static void request_all(hms_derivatives *self) {
    hms_derivatives_prepare(self);
    for (size_t j = 0; j < self->iterate->n; j++)
        self->request[j] = hms_trust_region_safe_side(self->region, j) * increment(self, j);
}

hms_next hms_derivatives_begin(hms_derivatives *self) {
    hms_iterate *it = self->iterate;
    if (self->from_model) {
        hms_iterate_pose(it, HMS_ASKER_DERIVATIVES);
        hms_iterate_add_point(it, NULL, 0);
        return HMS_NEXT_ASK;
    }
    request_all(self);
    hms_iterate_pose(it, HMS_ASKER_DERIVATIVES);
    self->shifting = hms_boundary_find_room(it, self->request, hms_iterate_add_point(it, NULL, 0));
    return self->shifting ? HMS_NEXT_ASK : ask_differences(self);
}

static hms_next tell_shift(hms_derivatives *self, const hms_local_search_answer *answer) {
    hms_iterate *it = self->iterate;
    double *outputs = (double *)hms_iterate_outputs(it, answer);
    self->shifting = false;
    if (!outputs)
        return HMS_NEXT_STALLED;
    hms_iterate_stand_at(
        it, &(hms_evaluated_point){it->points, outputs, answer->objective, answer->id});
    return ask_differences(self);
}

bool hms_derivatives_anticipate(hms_derivatives *self, const double *point) {
    hms_iterate *it = self->iterate;
    if (self->missing > 0)
        return false;
    double *here = it->here.x, *room = hms_doubles(it->n);
    it->here.x = hms_copy(point, it->n, sizeof(double));
    request_all(self);
    bool is_in_corner = hms_boundary_find_room(it, self->request, room);
    if (!is_in_corner)
        add_differences(self);
    free(it->here.x);
    free(room);
    it->here.x = here;
    return !is_in_corner;
}

static hms_next tell_jacobian(hms_derivatives *self, const hms_local_search_answer *answers) {
    hms_iterate *it = self->iterate;
    const double *rows = answers->jacobian;
    size_t n = it->n, m = it->m;
    if (!rows || !isfinite(hms_dot(rows, rows, n * m))) {
        self->from_model = false;
        return it->iterations == 0 ? HMS_NEXT_TEST_NOISE : HMS_NEXT_DIFFERENTIATE;
    }
    for (size_t i = 0; i < m; i++)
        for (size_t j = 0; j < n; j++)
            self->matrix[j * m + i] = rows[i * n + j];
    for (size_t j = 0; j < n; j++) {
        it->sensitivity[j] = hms_norm(self->matrix + j * m, m);
        self->error[j] = fmax(self->noise->relative, 1e-12) * it->sensitivity[j];
    }
    return hms_derivatives_finish(self);
}

/* From the parabola through here and two points at offsets a and b. */
static void three_point_column(hms_derivatives *self, size_t axis, const double *const outputs[2],
                               double a, double b) {
    const hms_iterate *it = self->iterate;
    double *column = self->matrix + axis * it->m, squares = 0;
    for (size_t i = 0; i < it->m; i++) {
        double first = (outputs[0][i] - it->here.y[i]) / a;
        double half_second = (first - (outputs[1][i] - it->here.y[i]) / b) / (a - b);
        column[i] = first - half_second * a;
        squares += half_second * half_second;
    }
    self->curvature[axis] = fmax(2 * sqrt(squares) - 5 * self->assumed_noise / fabs(a * b), 0);
}

static void two_point_column(hms_derivatives *self, size_t axis, const double *outputs, double a) {
    const hms_iterate *it = self->iterate;
    double *column = self->matrix + axis * it->m, inverse = 1 / a;
    for (size_t i = 0; i < it->m; i++)
        column[i] = (outputs[i] - it->here.y[i]) * inverse;
    /* The learnt curvature takes out most of a forward difference's bias. */
    if (it->hessian && column[0] != 0)
        column[0] -= 0.5 * a * it->hessian[axis * it->n + axis];
}

/* A start very near 0 understates the size of a parameter that has no real bounds. */
static bool widen_span(hms_derivatives *self, size_t axis) {
    hms_iterate *it = self->iterate;
    double widest = fmin(1, it->space->upper[axis] - it->space->lower[axis]);
    if (it->iterations > 0 || it->space->axes[axis].log || it->span[axis] > 1e-3 * widest)
        return false;
    it->span[axis] = hms_clamp(1e6 * it->span[axis], 1e-6 * widest, widest);
    return true;
}

/* A parameter's value or bounds may overstate its size by far, as a time since 1970 does. Its
 * difference then changes the outputs greatly, and is checked with a shorter step. */
static bool may_be_too_long(const hms_derivatives *self, size_t axis, double step, double norm) {
    const hms_iterate *it = self->iterate;
    const hms_axis *rules = &it->space->axes[axis];
    bool is_own_step = rules->step == 0 && rules->least_step == 0 && it->resolution[axis] == 0;
    return it->has_residuals && self->checking[axis] == 0 && is_own_step && !self->central &&
           hms_noise_is_rounding(self->noise) && norm * step > 1e-4 * self->first_norm &&
           self->noise->tested && step > 1e-10 * fabs(it->here.x[axis]);
}

/* From the gap between the column that is there and the one that a shorter step gives. */
static void limit_size(hms_derivatives *self, size_t axis, const double *outputs, double step) {
    hms_iterate *it = self->iterate;
    const double *column = self->matrix + axis * it->m;
    double gaps = 0, squares = 0;
    for (size_t i = 0; i < it->m; i++) {
        double slope = (outputs[i] - it->here.y[i]) / step;
        gaps += (slope - column[i]) * (slope - column[i]);
        squares += slope * slope;
    }
    double size = self->checking[axis] / 2 * sqrt(squares / gaps);
    double noise = self->assumed_noise + DBL_EPSILON * sqrt(squares) * fabs(it->here.x[axis]);
    bool stands_out = sqrt(gaps) * fabs(step) > 30 * noise;
    if (stands_out && size > 0 && size < 0.01 * hms_iterate_size(it, axis))
        it->longest[axis] = size;
    self->checking[axis] = -1;
}

/* The step with which to try a column again, or 0 if it will do. */
static double review_column(hms_derivatives *self, size_t axis, double step, bool central) {
    hms_iterate *it = self->iterate;
    double norm = hms_norm(self->matrix + axis * it->m, it->m);
    it->sensitivity[axis] = fmax(norm, self->assumed_noise / step);
    self->error[axis] = increment_error(self, axis, step, central);
    if (it->hessian)
        return 0;
    if (may_be_too_long(self, axis, step, norm)) {
        self->checking[axis] = step;
        return step / 100;
    }
    bool faint = norm * step <= 30 * self->assumed_noise;
    double wanted = increment(self, axis), requested = fabs(self->request[axis]);
    if (faint && wanted <= 3 * requested && widen_span(self, axis))
        return 1e-3 * hms_iterate_size(it, axis);
    bool far_too_long = wanted < 0.01 * requested && requested > 1e-3 * hms_iterate_size(it, axis);
    return (faint ? wanted > 3 * step : far_too_long) ? wanted : 0;
}

/* Returns false if the column's points all failed. */
static bool take_column(hms_derivatives *self, size_t axis, const hms_local_search_answer *answers,
                        const double *coordinates, size_t count) {
    const hms_iterate *it = self->iterate;
    const double *outputs[2];
    double offsets[2];
    size_t good = 0;
    for (size_t k = 0; k < count; k++) {
        offsets[good] = coordinates[k] - it->here.x[axis];
        outputs[good] = hms_iterate_outputs(it, &answers[k]);
        good += outputs[good] != NULL;
    }
    if (good == 0)
        return false;
    if (self->checking[axis] > 0)
        limit_size(self, axis, outputs[0], offsets[0]);
    if (good == 2)
        three_point_column(self, axis, outputs, offsets[0], offsets[1]);
    else
        two_point_column(self, axis, outputs[0], offsets[0]);
    if (!isfinite(hms_norm(self->matrix + axis * it->m, it->m)))
        return false;
    double again = review_column(self, axis, fabs(offsets[0]), good == 2);
    if (good == 2 && offsets[0] * offsets[1] > 0)
        self->error[axis] *= 3.6; /* One-sided, the parabola weighs the noise more. */
    self->request[axis] = copysign(again, self->request[axis]);
    return true;
}

static hms_next tell_differences(hms_derivatives *self, const hms_local_search_answer *answers) {
    bool last = ++self->round == MOST_ROUNDS;
    for (size_t j = 0; j < self->iterate->n; j++) {
        double coordinates[2] = {0};
        size_t count = stencil(self, j, coordinates);

        if (count == 0)
            continue;
        if (!take_column(self, j, answers, coordinates, count)) {
            /* Never the same point twice, even where a bound leaves one side only. */
            self->request[j] *= self->round % 2 ? -1.25 : -0.3;
            if (last)
                give_up_column(self, j);
        }
        answers += count;
    }
    if (self->missing == self->iterate->n)
        return HMS_NEXT_FAILED;
    return last ? hms_derivatives_finish(self) : ask_differences(self);
}

hms_next hms_derivatives_tell(hms_derivatives *self, const hms_local_search_answer *answers) {
    if (self->shifting)
        return tell_shift(self, answers);
    return self->from_model ? tell_jacobian(self, answers) : tell_differences(self, answers);
}

static bool has_coarse_steps(const hms_derivatives *self) {
    for (size_t j = 0; j < self->iterate->n; j++) {
        const hms_axis *axis = &self->iterate->space->axes[j];
        if (axis->step > 0 || axis->least_step > 0 || (axis->field_width && axis->field_width < 10))
            return true;
    }
    return self->noise->relative > 1e-11;
}

bool hms_derivatives_sharpen(hms_derivatives *self, bool settled) {
    bool at_a_kink = self->rotated && self->iterate->last_step < 1e-9;
    if (self->from_model && !settled)
        self->from_model = false;
    else if (self->from_model || self->central ||
             ((settled || at_a_kink) && !has_coarse_steps(self)))
        return false;
    else
        self->central = true;
    return true;
}

bool hms_derivatives_at_bound(const hms_derivatives *self, size_t axis) {
    const hms_iterate *it = self->iterate;
    const hms_space *space = it->space;
    double slope = self->gradient[axis];
    double doubt = self->error[axis];
    if (it->has_residuals)
        doubt *= sqrt(hms_iterate_squares(it) / it->m);
    double bound = slope > 0 ? space->lower[axis] : space->upper[axis];
    return space->lower[axis] == space->upper[axis] ||
           (fabs(slope) > 3 * doubt && isfinite(bound) &&
            it->here.x[axis] == hms_space_snap(space, axis, bound));
}

hms_derivatives hms_derivatives_of(hms_iterate *iterate, hms_noise *noise,
                                   const hms_trust_region *region, bool from_model) {
    size_t n = iterate->n;
    /* A whole step is too long for one side to tell the slope of a single number. */
    bool central = false;
    for (size_t j = 0; j < n && !iterate->has_residuals; j++)
        central = central || iterate->space->axes[j].integer;
    return (hms_derivatives){.iterate = iterate,
                             .noise = noise,
                             .region = region,
                             .matrix = hms_doubles(n * iterate->m),
                             .gradient = hms_doubles(n),
                             .checking = hms_doubles(n),
                             .has_mattered = hms_alloc(n, sizeof(bool)),
                             .at = hms_doubles(n),
                             .curvature = hms_doubles(n),
                             .error = hms_doubles(n),
                             .request = hms_doubles(n),
                             .central = central,
                             .from_model = from_model};
}

void hms_derivatives_free(hms_derivatives *self) {
    void *owned[] = {self->matrix, self->gradient,  self->checking, self->has_mattered,
                     self->at,     self->curvature, self->error,    self->request};
    for (size_t i = 0; i < HMS_COUNT(owned); i++)
        free(owned[i]);
}

void hms_derivatives_archive(hms_derivatives *self, hms_archive *archive) {
    size_t n = self->iterate->n;
    HMS_FIELDS(gradient, n), HMS_FIELDS(checking, n), HMS_FIELDS(has_mattered, n);
    HMS_FIELD(first_norm), HMS_FIELD(assumed_noise), HMS_FIELD(round), HMS_FIELD(missing);
    HMS_FIELD(shifting), HMS_FIELD(central), HMS_FIELD(rotated), HMS_FIELD(from_model);
    HMS_FIELDS(matrix, n * self->iterate->m);
    HMS_FIELDS(at, n), HMS_FIELDS(curvature, n), HMS_FIELDS(error, n), HMS_FIELDS(request, n);
}
