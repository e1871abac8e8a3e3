/* An active-set method around Moré's iteration for the damping. */
#include "solvers/local/common/subproblem.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "solvers/local/common/dense.h"
#include "support/memory.h"

enum {
    CACHED_NUMBERS = 16384, /* So many doubles stay in the processor's cache. */
    BLOCK = 32,             /* LAPACK's panel width. */
    MOST_RELEASES = 4,
    ROTATIONS_UP_TO = 24, /* Below this size a call to LAPACK costs more than its arithmetic. */
    CAREFUL_ROUNDS = 12   /* After these, every parameter that meets a bound is held at once. */
};

/* Each column is always damped by this share of its norm, which keeps a singular R solvable. */
static const double LEAST_DAMPING = 1e-13;

struct hms_subproblem_room {
    size_t *free; /* The parameters that are not held, and how many. */
    size_t k;
    bool *held;
    double *reduced; /* [k + 1][n]: the factor of the free parameters. */
    double *damped;  /* [k + 1][k + 1]: the same with the damping rows folded in. */
    double *rows;    /* The damping rows. */
    double *floors, *target, *vector, *lapack;
};

hms_subproblem *hms_subproblem_new(size_t n) {
    size_t square = (n + 1) * (n + 1);
    struct hms_subproblem_room room = {.free = hms_alloc(n, sizeof(size_t)),
                                       .held = hms_alloc(n, sizeof(bool)),
                                       .reduced = hms_doubles(square),
                                       .damped = hms_doubles(square),
                                       .rows = hms_doubles(square),
                                       .floors = hms_doubles(n),
                                       .target = hms_doubles(n),
                                       .vector = hms_doubles(n + 1),
                                       .lapack = hms_doubles((n + 1) * 2 * BLOCK)};
    hms_subproblem problem = {.n = n,
                              .factor = hms_doubles(square),
                              .lower = hms_doubles(n),
                              .upper = hms_doubles(n),
                              .step = hms_doubles(n),
                              .room = hms_copy(&room, 1, sizeof room)};
    return hms_copy(&problem, 1, sizeof problem);
}

void hms_subproblem_destroy(hms_subproblem **problem) {
    if (!*problem)
        return;
    hms_subproblem *self = *problem;
    struct hms_subproblem_room *room = self->room;
    void *owned[] = {room->free,   room->held,   room->reduced, room->damped, room->rows,
                     room->floors, room->target, room->vector,  room->lapack, room,
                     self->factor, self->lower,  self->upper,   self->step,   self};
    for (size_t i = 0; i < HMS_COUNT(owned); i++)
        free(owned[i]);
    *problem = NULL;
}

static void triangularise(hms_subproblem *self, double *matrix, size_t rows, size_t columns) {
    LAPACKE_dgeqrf_work(LAPACK_COL_MAJOR, rows, columns, matrix, rows, self->room->vector,
                        self->room->lapack, (self->n + 1) * 2 * BLOCK);
}

/* From [n + 1][height] columns, which it ruins. */
static void take_factor(hms_subproblem *self, double *block, size_t height) {
    size_t n = self->n;
    triangularise(self, block, height, n + 1);
    for (size_t j = 0; j <= n; j++)
        for (size_t i = 0; i < n; i++)
            self->factor[j * n + i] = i <= j && i < height ? block[j * height + i] : 0;
}

/* A block of rows at a time is folded into the triangle, so that a tall matrix is read once and
 * never copied whole. */
void hms_subproblem_from_rows(hms_subproblem *problem, const double *matrix, const double *units,
                              const double *residuals, size_t rows) {
    size_t n = problem->n, most = CACHED_NUMBERS / (n + 1) + 8 * n;
    most = most < rows ? most : rows;
    double *block = hms_doubles((n + 1) * (most < rows ? n + most : most));
    for (size_t first = 0; first < rows; first += most) {
        size_t kept = first ? n : 0, count = rows - first < most ? rows - first : most;
        size_t height = kept + count;
        for (size_t j = 0; j <= n; j++) {
            double *column =
                memcpy(block + j * height, problem->factor + j * n, kept * sizeof *block);
            for (size_t i = 0; i < count && j < n; i++)
                column[kept + i] = matrix[j * rows + first + i] * units[j];
        }
        for (size_t i = 0; i < count; i++)
            block[n * height + kept + i] = residuals ? residuals[first + i] : 0;
        take_factor(problem, block, height);
    }
    free(block);
}

void hms_subproblem_add_rows(hms_subproblem *problem, const double *rows, size_t count) {
    size_t n = problem->n, height = n + count;
    double *block = hms_doubles((n + 1) * height);
    for (size_t j = 0; j <= n; j++) {
        memcpy(block + j * height, problem->factor + j * n, n * sizeof *block);
        for (size_t k = 0; k < count; k++)
            block[j * height + n + k] = rows[k * (n + 1) + j];
    }
    take_factor(problem, block, height);
    free(block);
}

bool hms_subproblem_from_hessian(hms_subproblem *problem) {
    size_t n = problem->n;
    double *factor = problem->factor;
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', n, factor, n) != 0)
        return false;
    for (size_t j = 0; j < n; j++)
        memset(factor + j * n + j + 1, 0, (n - j - 1) * sizeof *factor);
    hms_solve_transposed(factor, n, n, factor + n * n);
    return isfinite(hms_dot(factor + n * n, factor + n * n, n));
}

/* R s + c, over all parameters or over the held ones. */
static void model_residuals(const hms_subproblem *self, bool held_only, double *residuals) {
    size_t n = self->n;
    memcpy(residuals, self->factor + n * n, n * sizeof *residuals);
    for (size_t j = 0; j < n; j++)
        if (self->step[j] != 0 && (!held_only || self->room->held[j]))
            hms_add_scaled(residuals, self->step[j], self->factor + j * n, j + 1);
}

static void reduce(hms_subproblem *self) {
    struct hms_subproblem_room *room = self->room;
    size_t n = self->n, k = 0;
    for (size_t j = 0; j < n; j++) {
        if (room->held[j])
            continue;
        memcpy(room->reduced + k * n, self->factor + j * n, n * sizeof(double));
        double norm = hms_norm(self->factor + j * n, j + 1);
        room->floors[k] = norm > 1e-140 ? LEAST_DAMPING * norm : 1;
        room->free[k++] = j;
    }
    room->k = k;
    model_residuals(self, true, room->reduced + k * n);
    if (k > 0 && room->free[k - 1] != k - 1)
        triangularise(self, room->reduced, n, k + 1);
}

/* Folds row i of the damping, whose only entry is `entry`, into the triangle. */
static void rotate_in(double *triangle, size_t k, size_t i, double entry, double *row) {
    size_t stride = k + 1;
    memset(row + i, 0, (stride - i) * sizeof *row);
    row[i] = entry;
    for (size_t j = i; j < k; j++) {
        if (row[j] == 0)
            continue;
        double *diagonal = triangle + j * stride + j;
        double length = sqrt(*diagonal * *diagonal + row[j] * row[j]);
        if (length == 0)
            continue;
        double cosine = *diagonal / length, sine = row[j] / length;
        *diagonal = length;
        for (size_t column = j + 1; column <= k; column++) {
            double *above = triangle + column * stride + j, old = *above;
            *above = cosine * old + sine * row[column];
            row[column] = cosine * row[column] - sine * old;
        }
    }
}

static bool needs_floor(const struct hms_subproblem_room *room, size_t n) {
    for (size_t j = 0; j < room->k; j++)
        if (fabs(room->reduced[j * n + j]) <= 1e4 * room->floors[j])
            return true;
    return false;
}

static void fold_damping(hms_subproblem *self, double damping) {
    struct hms_subproblem_room *room = self->room;
    size_t k = room->k, stride = k + 1;
    if (k > ROTATIONS_UP_TO)
        memset(room->rows, 0, stride * stride * sizeof(double));
    for (size_t j = 0; j < k; j++) {
        double entry = sqrt(damping + room->floors[j] * room->floors[j]);
        if (k > ROTATIONS_UP_TO)
            room->rows[j * stride + j] = entry;
        else
            rotate_in(room->damped, k, j, entry, room->rows);
    }
    if (k > ROTATIONS_UP_TO) {
        size_t block = stride < BLOCK ? stride : BLOCK;
        LAPACKE_dtpqrt_work(LAPACK_COL_MAJOR, stride, stride, stride, block, room->damped, stride,
                            room->rows, stride, room->lapack, block, room->lapack + block * stride);
    }
}

/* Sets the target for one damping, and returns its length. */
static double solve_damped(hms_subproblem *self, double damping) {
    struct hms_subproblem_room *room = self->room;
    size_t n = self->n, k = room->k, stride = k + 1;
    for (size_t j = 0; j <= k; j++)
        memcpy(room->damped + j * stride, room->reduced + j * n,
               (j < k ? j + 1 : k) * sizeof(double));
    room->damped[k * stride + k] = 0;
    if (damping > 0 || needs_floor(room, n))
        fold_damping(self, damping);
    for (size_t j = 0; j < k; j++)
        room->target[j] = -room->damped[k * stride + j];
    hms_solve_upper(room->damped, k, stride, room->target);
    return hms_norm(room->target, k);
}

static double gradient_norm(const hms_subproblem *self) {
    struct hms_subproblem_room *room = self->room;
    for (size_t j = 0; j < room->k; j++)
        room->vector[j] =
            hms_dot(room->reduced + j * self->n, room->reduced + room->k * self->n, j + 1);
    return hms_norm(room->vector, room->k);
}

/* Sets the target of the free parameters within the ball, and returns the damping. Newton's method
 * on 1 / length approaches it from below. */
static double solve_in_ball(hms_subproblem *self, double radius, double damping) {
    struct hms_subproblem_room *room = self->room;
    double low = 0, high = gradient_norm(self) / radius;
    for (int attempt = 0; attempt < 40; attempt++) {
        double length = solve_damped(self, damping);
        if (length <= 1.1 * radius && (damping == 0 || length >= 0.9 * radius))
            return damping;
        *(length < radius ? &high : &low) = damping;
        for (size_t j = 0; j < room->k; j++)
            room->vector[j] = room->target[j] / length;
        hms_solve_transposed(room->damped, room->k, room->k + 1, room->vector);
        double next =
            damping + (length / radius - 1) / hms_dot(room->vector, room->vector, room->k);
        if (!(next > low && next <= high))
            next = low == 0 && length < radius ? 0 : fmax(sqrt(low * high), 1e-3 * high);
        damping = next;
    }
    solve_damped(self, high);
    return high;
}

/* Moves towards the target as far as the box allows, and holds what meets it. Returns whether the
 * target was reached. */
static bool advance(hms_subproblem *self, bool hold_all) {
    struct hms_subproblem_room *room = self->room;
    double share = 1;
    bool reached = true;
    for (size_t i = 0; i < room->k; i++) {
        size_t j = room->free[i];
        double limit = hms_clamp(room->target[i], self->lower[j], self->upper[j]);
        room->vector[i] = INFINITY;
        if (limit != room->target[i]) {
            room->vector[i] = (limit - self->step[j]) / (room->target[i] - self->step[j]);
            share = hold_all ? 1 : fmin(share, room->vector[i]);
            reached = false;
        }
    }
    for (size_t i = 0; i < room->k; i++) {
        size_t j = room->free[i];
        room->held[j] = room->vector[i] <= share;
        double moved = self->step[j] + share * (room->target[i] - self->step[j]);
        self->step[j] =
            hms_clamp(room->held[j] ? room->target[i] : moved, self->lower[j], self->upper[j]);
    }
    return reached;
}

/* Frees the held parameters that the model pulls back inside. Returns whether there were any. */
static bool release(hms_subproblem *self, double damping) {
    struct hms_subproblem_room *room = self->room;
    bool any = false;
    if (room->k == self->n)
        return false;
    model_residuals(self, false, room->vector);
    for (size_t j = 0; j < self->n; j++) {
        if (!room->held[j])
            continue;
        double slope =
            hms_dot(self->factor + j * self->n, room->vector, j + 1) + damping * self->step[j];
        if (slope < 0 ? self->step[j] < self->upper[j]
                      : slope > 0 && self->step[j] > self->lower[j]) {
            room->held[j] = false;
            any = true;
        }
    }
    return any;
}

static double radius_left(const hms_subproblem *self, double radius) {
    double used = 0;
    for (size_t j = 0; j < self->n; j++)
        if (self->room->held[j])
            used += (self->step[j] / radius) * (self->step[j] / radius);
    return radius * sqrt(fmax(1 - used, 0.01));
}

void hms_subproblem_measure(hms_subproblem *problem) {
    size_t n = problem->n;
    double *change = problem->room->vector;
    memset(change, 0, n * sizeof *change);
    for (size_t j = 0; j < n; j++)
        hms_add_scaled(change, problem->step[j], problem->factor + j * n, j + 1);
    problem->gain = -2 * hms_dot(change, problem->factor + n * n, n) - hms_dot(change, change, n);
    problem->length = hms_norm(problem->step, n);
}

static void search_active_set(hms_subproblem *problem, double radius) {
    size_t n = problem->n;
    for (size_t j = 0; j < n; j++) {
        double slope = hms_dot(problem->factor + j * n, problem->factor + n * n, j + 1);
        problem->step[j] = 0;
        problem->room->held[j] = (slope > 0 ? problem->lower[j] : problem->upper[j]) == 0;
    }
    double damping = 0;
    int releases = 0;
    for (int round = 0; round < 2 * CAREFUL_ROUNDS; round++) {
        reduce(problem);
        if (problem->room->k > 0)
            damping = solve_in_ball(problem, radius_left(problem, radius), damping);
        bool hurried = round >= CAREFUL_ROUNDS || (round >= 2 && n > 200);
        if (advance(problem, hurried) &&
            (releases++ == MOST_RELEASES || !release(problem, damping)))
            break;
    }
    problem->damping = damping;
    hms_subproblem_measure(problem);
}

/* The damping is found from fourth powers of the entries, so extreme ones are scaled first. */
void hms_subproblem_solve(hms_subproblem *problem, double radius) {
    size_t count = problem->n * (problem->n + 1);
    double largest = fabs(problem->factor[cblas_idamax(count, problem->factor, 1)]);
    if (!isnormal(largest) || (largest > 1e-30 && largest < 1e30)) {
        search_active_set(problem, radius);
        return;
    }
    double unit = ldexp(1, ilogb(largest));
    cblas_dscal(count, 1 / unit, problem->factor, 1);
    search_active_set(problem, radius);
    cblas_dscal(count, unit, problem->factor, 1);
    problem->gain = problem->gain * unit * unit;
    problem->damping = problem->damping * unit * unit;
}
