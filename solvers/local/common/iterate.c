#include "solvers/local/common/iterate.h"

#include <string.h>

#include "solvers/constraints.h"
#include "solvers/local/common/dense.h"
#include "support/memory.h"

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

static void choose_spans(hms_iterate *self) {
    const hms_space *space = self->space;
    for (size_t j = 0; j < self->n; j++) {
        double x = self->here.x[j], start = fabs(space->axes[j].start);
        if (range(space, j) == 0)
            self->span[j] = 1;
        else if (space->axes[j].log)
            self->span[j] = fmin(range(space, j), WIDEST_DECADES);
        else if (!space->axes[j].integer && bounds_are_placeholders(space, j, x))
            self->span[j] = x != 0 ? fabs(x) : start > 0 ? start : 1;
        else
            self->span[j] = isfinite(range(space, j)) ? range(space, j) : fmax(fabs(x), 10);
    }
    hms_iterate_rescale(self);
}

bool hms_iterate_is_open(const hms_iterate *self, size_t axis) {
    return !self->space->axes[axis].log && self->span[axis] < range(self->space, axis);
}

bool hms_iterate_is_discrete(const hms_iterate *self, size_t axis) {
    return self->space->axes[axis].field_width || self->space->axes[axis].integer;
}

double hms_iterate_displace(const hms_iterate *self, size_t axis, double step) {
    double x = self->here.x[axis], moved = hms_space_snap(self->space, axis, x + step);
    for (int i = 0; i < 64 && moved == x && hms_iterate_is_discrete(self, axis); i++)
        moved = hms_space_snap(self->space, axis, x + ldexp(step, i));
    return moved;
}

static double resolution_of(const hms_iterate *self, size_t axis) {
    if (!hms_iterate_is_discrete(self, axis))
        return 0;
    double x = self->here.x[axis], step = 1e-13 * hms_iterate_size(self, axis);
    bool upwards = self->space->upper[axis] - x > x - self->space->lower[axis];
    return fabs(hms_iterate_displace(self, axis, upwards ? step : -step) - x);
}

static double scale_of(const hms_iterate *self, size_t axis) {
    double value = fmax(fabs(self->here.x[axis]), 0.1 * self->span[axis]);
    double scale = hms_iterate_is_open(self, axis) ? fmin(3 * value, range(self->space, axis))
                                                   : self->span[axis];
    return fmin(scale, 10 * self->longest[axis]);
}

void hms_iterate_rescale(hms_iterate *self) {
    for (size_t j = 0; j < self->n; j++) {
        self->scale[j] = scale_of(self, j);
        self->resolution[j] = resolution_of(self, j);
    }
}

static double presumed_size(const hms_iterate *self, size_t axis) {
    double span = self->span[axis], x = fabs(self->here.x[axis]);
    if (self->space->axes[axis].log)
        return fmin(span, M_LOG10E);
    if (hms_iterate_is_open(self, axis))
        return fmax(x, 0.01 * span);
    /* Where 0 is inside the bounds, the distance from it means little. */
    bool signed_axis = self->space->lower[axis] < 0 && self->space->upper[axis] > 0;
    return signed_axis ? 0.1 * span : hms_clamp(x, 0.01 * span, 0.3 * span);
}

double hms_iterate_size(const hms_iterate *self, size_t axis) {
    double size = presumed_size(self, axis);
    return size < self->longest[axis] ? size : self->longest[axis];
}

bool hms_iterate_limit_sizes(hms_iterate *self) {
    double outputs = sqrt(hms_iterate_squares(self));
    for (size_t j = 0; j < self->n; j++)
        outputs = fmax(outputs, self->sensitivity[j] *
                                    (self->space->axes[j].log ? 1 : fabs(self->here.x[j])));
    bool any = false;
    for (size_t j = 0; j < self->n; j++)
        if (self->sensitivity[j] * hms_iterate_size(self, j) > 1e3 * outputs && outputs > 0) {
            self->span[j] = 10 * outputs / self->sensitivity[j];
            any = true;
        }
    return any;
}

void hms_iterate_forget_limits(hms_iterate *self) {
    for (size_t j = 0; j < self->n; j++)
        self->longest[j] = INFINITY;
}

double hms_iterate_separation(const hms_iterate *self, const double *a, const double *b) {
    double largest = 0;
    for (size_t j = 0; j < self->n; j++) {
        double share = fabs(a[j] - b[j]) / hms_iterate_size(self, j);
        largest = share > largest ? share : largest;
    }
    return largest;
}

/* The scales of open parameters follow their values. */
static void rescale_open(hms_iterate *self) {
    for (size_t j = 0; j < self->n; j++)
        if (hms_iterate_is_open(self, j))
            self->scale[j] = scale_of(self, j);
}

double hms_iterate_length(const hms_iterate *self, const double *step) {
    double squares = 0;
    for (size_t j = 0; j < self->n; j++) {
        double share = step[j] / hms_iterate_size(self, j);
        squares += share * share;
    }
    return sqrt(squares);
}

bool hms_iterate_allows(const hms_iterate *self, size_t axis, double coordinate) {
    if (self->space->constraints.count == 0)
        return true;
    double *point = hms_copy(self->here.x, self->n, sizeof *point);
    point[axis] = coordinate;
    bool allowed = hms_space_allows(self->space, point);
    free(point);
    return allowed;
}

void hms_iterate_pose(hms_iterate *self, hms_asker asker) {
    self->asker = asker;
    self->n_coordinates = 0;
}

double *hms_iterate_add_point(hms_iterate *self, const double *step, double t) {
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
    if (step)
        hms_space_project(self->space, point);
    return point;
}

size_t hms_iterate_count(const hms_iterate *self) {
    return self->n_coordinates / self->n;
}

const double *hms_iterate_outputs(const hms_iterate *self, const hms_local_search_answer *answer) {
    if (!isfinite(answer->objective))
        return NULL;
    return self->has_residuals ? answer->residuals : &answer->objective;
}

bool hms_iterate_offer(hms_iterate *self, const hms_local_search_answer *answers, size_t index) {
    const double *outputs = hms_iterate_outputs(self, &answers[index]);
    if (!outputs || answers[index].objective >= fmin(self->candidate.f, self->here.f))
        return false;
    memcpy(self->candidate.x, self->points + index * self->n, self->n * sizeof(double));
    memcpy(self->candidate.y, outputs, self->m * sizeof(double));
    self->candidate.f = answers[index].objective;
    self->candidate.id = answers[index].id;
    return true;
}

bool hms_iterate_move(hms_iterate *self) {
    if (!(self->candidate.f < self->here.f))
        return false;
    hms_evaluated_point left = self->here;
    self->here = self->candidate;
    self->candidate = left;
    self->candidate.f = INFINITY;
    self->last_step = hms_iterate_separation(self, self->here.x, left.x);
    rescale_open(self);
    return true;
}

static void copy_point(const hms_iterate *self, hms_evaluated_point *to,
                       const hms_evaluated_point *from) {
    memcpy(to->x, from->x, self->n * sizeof(double));
    memcpy(to->y, from->y, self->m * sizeof(double));
    to->f = from->f, to->id = from->id;
}

void hms_iterate_stand_at(hms_iterate *self, const hms_evaluated_point *point) {
    if (self->here.f < self->candidate.f)
        copy_point(self, &self->candidate, &self->here);
    copy_point(self, &self->here, point);
}

double hms_iterate_value(const hms_iterate *self, const double *residuals) {
    return self->criterion.value ? self->criterion.value(self->criterion.context, residuals)
                                 : hms_dot(residuals, residuals, self->m);
}

void hms_iterate_quadratic(const hms_iterate *self, const double *residuals, const double *jacobian,
                           double *gradient, double *hessian) {
    size_t n = self->n, m = self->m;
    if (self->criterion.value) {
        self->criterion.quadratic(self->criterion.context, residuals, jacobian, n, gradient,
                                  hessian);
        return;
    }
    for (size_t j = 0; j < n; j++) {
        gradient[j] = 2 * hms_dot(jacobian + j * m, residuals, m);
        for (size_t i = 0; i <= j; i++)
            hessian[j * n + i] = hessian[i * n + j] =
                2 * hms_dot(jacobian + i * m, jacobian + j * m, m);
    }
}

double hms_iterate_squares(const hms_iterate *self) {
    return self->criterion.value ? hms_dot(self->here.y, self->here.y, self->m) : self->here.f;
}

hms_iterate hms_iterate_at(const hms_local_search_options *options, const double *start) {
    const hms_space *space = options->space;
    size_t n = space->n, n_residuals = options->n_residuals, m = n_residuals ? n_residuals : 1;
    hms_iterate self = {.space = space,
                        .n = n,
                        .m = m,
                        .has_residuals = n_residuals > 0,
                        .criterion = options->criterion,
                        .here = {hms_doubles(n), hms_doubles(m), INFINITY, 0},
                        .candidate = {hms_doubles(n), hms_doubles(m), INFINITY, 0},
                        .last_step = 1,
                        .workers = 1,
                        .start = hms_doubles(n),
                        .span = hms_doubles(n),
                        .longest = hms_doubles(n),
                        .scale = hms_doubles(n),
                        .resolution = hms_doubles(n),
                        .sensitivity = hms_doubles(n)};
    for (size_t j = 0; j < n; j++)
        self.here.x[j] = hms_space_snap(space, j, start[j]);
    hms_space_project(space, self.here.x);
    memcpy(self.start, self.here.x, n * sizeof(double));
    hms_iterate_forget_limits(&self);
    choose_spans(&self);
    return self;
}

void hms_iterate_free(hms_iterate *self) {
    void *owned[] = {self->here.x,      self->here.y, self->candidate.x, self->candidate.y,
                     self->start,       self->span,   self->scale,       self->resolution,
                     self->sensitivity, self->points, self->longest};
    for (size_t i = 0; i < HMS_COUNT(owned); i++)
        free(owned[i]);
}

static void archive_point(const hms_iterate *it, hms_evaluated_point *self, bool optional,
                          hms_archive *archive) {
    HMS_FIELD(f), HMS_FIELD(id);
    if (!optional || isfinite(self->f))
        HMS_FIELDS(x, it->n), HMS_FIELDS(y, it->m);
}

void hms_iterate_archive(hms_iterate *self, hms_archive *archive) {
    size_t n = self->n;
    archive_point(self, &self->here, false, archive);
    archive_point(self, &self->candidate, true, archive);
    HMS_FIELD(last_step), HMS_FIELD(iterations), HMS_FIELD(asker);
    HMS_FIELDS(start, n), HMS_FIELDS(span, n), HMS_FIELDS(scale, n);
    HMS_FIELDS(longest, n), HMS_FIELDS(resolution, n), HMS_FIELDS(sensitivity, n);
    HMS_ARCHIVE_GROWING(archive, "points", self->points, self->n_coordinates);
    if (hms_archive_reading(archive))
        self->capacity = self->n_coordinates;
}
