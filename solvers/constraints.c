#include "solvers/constraints.h"

#include <math.h>
#include <string.h>

#include "support/memory.h"

/* Lengths in the unit box. */
static const double SLOPE_STEP = 1e-7, ACTIVE_WITHIN = 1e-6;
/* A projection aims this far inside, and ever further where rounding undoes that. */
static const double FIRST_DEPTH = 1e-13, DEPTH_GROWTH = 8;
enum { DEPTHS = 15, NEAREST_STEPS = 8, MOST_STEPS = 30, MOST_SWEEPS = 300, BISECTIONS = 50 };

static bool are_kept(const double *excess, size_t count) {
    for (size_t k = 0; k < count; k++)
        if (!(excess[k] <= 0))
            return false;
    return true;
}

bool hms_space_allows_values(const hms_space *space, const double *values) {
    const hms_constraints *constraints = &space->constraints;
    if (!constraints->count)
        return true;
    double *excess = hms_alloc(constraints->count, sizeof *excess);
    constraints->excess(constraints->context, values, excess);
    bool allowed = are_kept(excess, constraints->count);
    free(excess);
    return allowed;
}

static void round_values(const hms_space *space, const double *point, double *values) {
    for (size_t i = 0; i < space->n; i++)
        values[i] = hms_space_value(space, i, point[i]);
}

bool hms_space_allows(const hms_space *space, const double *point) {
    if (!space->constraints.count)
        return true;
    double *values = hms_alloc(space->n, sizeof *values);
    round_values(space, point, values);
    bool allowed = hms_space_allows_values(space, values);
    free(values);
    return allowed;
}

void hms_space_excess(const hms_space *space, const double *point, double *excess) {
    if (!space->constraints.count)
        return;
    double *values = hms_alloc(space->n, sizeof *values);
    for (size_t i = 0; i < space->n; i++)
        values[i] = hms_space_unrounded(space, i, point[i]);
    space->constraints.excess(space->constraints.context, values, excess);
    free(values);
}

static double clamp(const hms_space *space, size_t axis, double coordinate) {
    return fmin(fmax(coordinate, hms_space_coordinate(space, axis, space->axes[axis].lower)),
                hms_space_coordinate(space, axis, space->axes[axis].upper));
}

void hms_space_excess_slopes(const hms_space *space, const double *point, double *excess,
                             double *slopes) {
    size_t count = space->constraints.count, n_axes = space->constraints.n_axes;
    double *moved = hms_copy(point, space->n, sizeof *point);
    double *above = hms_alloc(2 * count, sizeof *above), *below = above + count;
    hms_space_excess(space, point, excess);
    for (size_t j = 0; j < n_axes; j++) {
        size_t axis = space->constraints.axes[j];
        double x = clamp(space, axis, point[axis]);
        double step = fmax(SLOPE_STEP * space->extent[axis], 1e-12 * fabs(x));
        double high = moved[axis] = clamp(space, axis, x + step);
        hms_space_excess(space, moved, above);
        double low = moved[axis] = clamp(space, axis, x - step);
        hms_space_excess(space, moved, below);
        moved[axis] = point[axis];
        for (size_t k = 0; k < count; k++) {
            double slope = (above[k] - below[k]) / (high - low);
            slopes[k * n_axes + j] = isfinite(slope) ? slope : 0;
        }
    }
    free(above);
    free(moved);
}

/* How far a real parameter must move before its field shows it. */
static double resolution(const hms_space *space, size_t axis, double x) {
    double step = ACTIVE_WITHIN * space->extent[axis];
    if (space->axes[axis].integer || !space->axes[axis].field_width)
        return step;
    while (step < space->extent[axis] &&
           hms_space_snap(space, axis, x + step) == hms_space_snap(space, axis, x - step))
        step *= 2;
    return DEPTH_GROWTH * step;
}

void hms_space_find_active(const hms_space *space, const double *point, bool *is_active) {
    size_t count = space->constraints.count, n_axes = space->constraints.n_axes;
    double *excess = hms_alloc(count * (1 + n_axes), sizeof *excess), *slopes = excess + count;
    hms_space_excess_slopes(space, point, excess, slopes);
    for (size_t j = 0; j < n_axes; j++) {
        size_t axis = space->constraints.axes[j];
        double reach = resolution(space, axis, point[axis]);
        for (size_t k = 0; k < count; k++)
            excess[k] += reach * fabs(slopes[k * n_axes + j]);
    }
    for (size_t k = 0; k < count; k++)
        is_active[k] = excess[k] >= 0;
    free(excess);
}

typedef struct {
    const hms_space *space;
    size_t count, n_axes;
    double *point; /* [n] */
    double *from, *base,
        *pushed;    /* [n_axes]: what to stay near, where the slopes hold, unclamped */
    double *metric; /* [n_axes]: each extent squared, or 0 for an axis that stays */
    double *excess, *slopes, *multipliers;
} projection;

/* Pushes the point just far enough for one linearised constraint, or takes back what it no longer
 * needs of earlier pushes. Returns how far, in the unit box. */
static double push(projection *self, size_t k, double depth) {
    const double *slopes = self->slopes + k * self->n_axes;
    const size_t *axes = self->space->constraints.axes;
    double excess = self->excess[k], square = 0;
    for (size_t j = 0; j < self->n_axes; j++) {
        excess += slopes[j] * (self->point[axes[j]] - self->base[j]);
        square += slopes[j] * slopes[j] * self->metric[j];
    }
    if (!(square > 0) || !isfinite(excess))
        return 0;
    double change = fmax((excess + depth * sqrt(square)) / square, -self->multipliers[k]);
    self->multipliers[k] += change;
    for (size_t j = 0; change != 0 && j < self->n_axes; j++) {
        self->pushed[j] -= change * slopes[j] * self->metric[j];
        self->point[axes[j]] = clamp(self->space, axes[j], self->pushed[j]);
    }
    return fabs(change) * sqrt(square);
}

/* Hildreth's method: the point of the box nearest to `from` that keeps the linearised constraints.
 * Returns whether that is where it was already. */
static bool take_step(projection *self, double depth) {
    const size_t *axes = self->space->constraints.axes;
    hms_space_excess_slopes(self->space, self->point, self->excess, self->slopes);
    memset(self->multipliers, 0, self->count * sizeof *self->multipliers);
    for (size_t j = 0; j < self->n_axes; j++) {
        self->base[j] = self->point[axes[j]];
        self->point[axes[j]] = self->pushed[j] = self->from[j];
    }
    double moved = INFINITY;
    for (int sweep = 0; sweep < MOST_SWEEPS && moved > depth / 16; sweep++) {
        moved = 0;
        for (size_t k = 0; k < self->count; k++)
            moved += push(self, k, depth);
    }
    moved = 0;
    for (size_t j = 0; j < self->n_axes; j++)
        moved =
            fmax(moved, fabs(self->point[axes[j]] - self->base[j]) / self->space->extent[axes[j]]);
    return !(moved > fmax(depth / 4, 1e-10));
}

/* The first steps seek the nearest point; the later ones, which a sharp curve needs, any. */
static bool settle(projection *self, double depth) {
    for (int step = 0; step < MOST_STEPS; step++) {
        for (size_t j = 0; (step == 0 || step >= NEAREST_STEPS) && j < self->n_axes; j++)
            self->from[j] = self->point[self->space->constraints.axes[j]];
        if (!take_step(self, depth))
            continue;
        if (step >= NEAREST_STEPS || hms_space_allows(self->space, self->point))
            break;
        step = NEAREST_STEPS - 1;
    }
    for (size_t i = 0; i < self->space->n; i++)
        self->point[i] = hms_space_snap(self->space, i, self->point[i]);
    return hms_space_allows(self->space, self->point);
}

/* With the integers as they are, then with all axes free, and then with the integers as that left
 * them. */
static bool project_to_depth(projection *self, const double *start, double depth) {
    const hms_space *space = self->space;
    bool has_integers = false;
    for (int attempt = 0; attempt < (has_integers ? 3 : 1); attempt++) {
        for (size_t i = 0; attempt < 2 && i < space->n; i++)
            self->point[i] = hms_space_snap(space, i, start[i]);
        for (size_t j = 0; j < self->n_axes; j++) {
            size_t axis = space->constraints.axes[j];
            const hms_axis *rules = &space->axes[axis];
            bool stays = rules->lower == rules->upper || (rules->integer && attempt != 1);
            self->metric[j] = stays ? 0 : space->extent[axis] * space->extent[axis];
            has_integers |= rules->integer;
        }
        if (settle(self, depth))
            return true;
    }
    return false;
}

/* Where slopes are no guide: the last allowed point on the way from one that is known. */
static bool bisect(const hms_space *space, const double *start, double *point) {
    const hms_constraints *constraints = &space->constraints;
    double *tried = hms_copy(start, space->n, sizeof *start), inside = 0, outside = 1;
    bool found = false;
    for (int i = 0; constraints->allowed && i < BISECTIONS && (found || i == 0); i++) {
        double share = i ? (inside + outside) / 2 : 0;
        for (size_t j = 0; j < constraints->n_axes; j++) {
            size_t axis = constraints->axes[j];
            double known = hms_space_coordinate(space, axis, constraints->allowed[axis]);
            tried[axis] = hms_space_snap(space, axis, known + share * (start[axis] - known));
        }
        bool allowed = hms_space_allows(space, tried);
        if (allowed)
            memcpy(point, tried, space->n * sizeof *point);
        found |= allowed;
        *(allowed ? &inside : &outside) = share;
    }
    free(tried);
    return found;
}

bool hms_space_project(const hms_space *space, double *point) {
    if (hms_space_allows(space, point))
        return true;
    size_t count = space->constraints.count, n_axes = space->constraints.n_axes;
    double *memory = hms_alloc(space->n + 4 * n_axes + count * (2 + n_axes), sizeof *memory);
    projection self = {space, count, n_axes, .point = memory, .from = memory + space->n};
    self.base = self.from + n_axes;
    self.pushed = self.base + n_axes;
    self.metric = self.pushed + n_axes;
    self.excess = self.metric + n_axes;
    self.multipliers = self.excess + count;
    self.slopes = self.multipliers + count;
    bool found = false;
    for (int i = 0; i < DEPTHS && !found; i++)
        found = project_to_depth(&self, point, FIRST_DEPTH * pow(DEPTH_GROWTH, i));
    found = found || bisect(space, point, self.point);
    if (found)
        memcpy(point, self.point, space->n * sizeof *point);
    free(memory);
    return found;
}

double hms_space_values(const hms_space *space, const double *point, double *values) {
    round_values(space, point, values);
    if (hms_space_allows_values(space, values))
        return 0;
    double *projected = hms_copy(point, space->n, sizeof *point);
    if (hms_space_project(space, projected))
        round_values(space, projected, values);
    else if (space->constraints.allowed)
        memcpy(values, space->constraints.allowed, space->n * sizeof *values);
    hms_space_point(space, values, projected);
    double distance = hms_space_distance(space, point, projected);
    free(projected);
    return distance;
}
