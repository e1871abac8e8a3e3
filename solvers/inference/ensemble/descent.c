#include "solvers/inference/ensemble/descent.h"

#include <cblas.h>
#include <math.h>

#include "solvers/inference/ensemble/quadratic.h"
#include "support/memory.h"

enum { MOST_STEPS = 40, MOST_COARSE_STEPS = 10, MOST_BISECTIONS = 40 };

/* In prior sd, and in probes' lengths. */
static const double FIRST_RADIUS = 1, FIRST_RADIUS_IN_PROBES = 1000;
static const double NEARLY_LINEAR = 0.05;
/* How much stiffer a bound is than all else together. */
static const double BOUND_STIFFNESS = 1e6;

/* One step of regularisation aims at no less than this share of the misfit, and this many times the
 * least that the slopes can reach. */
static const double DEEPEST_CUT = 0.1, ABOVE_LEAST = 1.002;
static const double TARGET_TOLERANCE = 1e-3;
/* The range of the penalty's weight, relative to that which makes it as stiff as the misfit. */
static const double LEAST_WEIGHT = 1e-12, MOST_WEIGHT = 1e8;

void hms_descent_free(hms_descent *descent) {
    free(descent->step);
}

void hms_descent_archive(hms_descent *descent, hms_archive *archive) {
    HMS_ARCHIVE(archive, "progress", descent->progress);
    HMS_ARCHIVE_GROWING(archive, "step", descent->step, descent->n_step);
}

static double misfit_of(const hms_subspace *subspace, const double *response) {
    return hms_response_misfit(&subspace->task->layout, response);
}

/* The regularising residuals where there are any, else the distance from the prior's mean. `step`
 * may be NULL. */
static double penalty_of(const hms_subspace *subspace, const double *step, const double *response) {
    const hms_response_layout *layout = &subspace->task->layout;
    const double *rows = response + hms_layout_data(layout);
    double sum = cblas_ddot(layout->n_regularising, rows, 1, rows, 1);
    for (size_t j = 0; !layout->n_regularising && j < subspace->basis.count; j++)
        sum += pow(subspace->at[j] + (step ? step[j] : 0), 2);
    return sum;
}

static double merit_of(const hms_descent *self, const hms_subspace *subspace, const double *step,
                       const double *response) {
    return misfit_of(subspace, response) +
           self->progress.weight * penalty_of(subspace, step, response);
}

void hms_descent_begin(hms_descent *descent, const hms_subspace *subspace, double probe_length,
                       bool coarse) {
    size_t count = descent->n_step = subspace->basis.count;
    descent->step = hms_resize(descent->step, count, sizeof(double));
    descent->progress = (hms_descent_progress){
        .radius = fmin(FIRST_RADIUS * hms_basis_scale(&subspace->basis, count - 1),
                       FIRST_RADIUS_IN_PROBES * probe_length),
        .shortest_secant = probe_length,
        .weight = 1,
        .is_coarse = coarse,
        .first_misfit = misfit_of(subspace, subspace->response),
        .first_penalty = penalty_of(subspace, NULL, subspace->response),
        .curvature = descent->progress.curvature};
}

/* The linear problem of one step, for any weight of the penalty. */
typedef struct {
    const hms_subspace *subspace;
    hms_quadratic data, penalty, sum;
    hms_quadratic bounds; /* Only limits: as the sum's last ones, but in prior sd. */
    double *response;     /* That the last step found promises. */
} subproblem;

static hms_quadratic squares_of(const hms_subspace *subspace, size_t first, size_t rows) {
    size_t count = subspace->basis.count;
    hms_quadratic squares = {.n = count,
                             .hessian = hms_subspace_gram(subspace, first, rows),
                             .gradient = hms_alloc(count, sizeof(double))};
    hms_subspace_pull_back(subspace, first, rows, subspace->response + first, squares.gradient);
    return squares;
}

/* A subspace has too few directions to follow many bounds; there the model is given the nearest
 * values within them, and that is taken as part of the model. */
static hms_quadratic bounds_of(const hms_subspace *subspace) {
    if (!hms_basis_is_complete(&subspace->basis))
        return (hms_quadratic){0};
    const hms_space *space = subspace->task->space;
    const hms_gaussian_prior *prior = &subspace->task->prior;
    hms_quadratic bounds = hms_quadratic_new(space->n, space->n);
    double *here = bounds.gradient;
    hms_subspace_points(subspace, subspace->at, 1, here);
    for (size_t i = 0; i < space->n; i++) {
        bounds.rows[i * space->n + i] = 1;
        bounds.low[i] = fmin(space->lower[i] - here[i], 0) / prior->sd[i];
        bounds.high[i] = fmax(space->upper[i] - here[i], 0) / prior->sd[i];
    }
    hms_prior_correlate_transposed(prior, bounds.rows, space->n);
    return bounds;
}

static subproblem pose(const hms_subspace *subspace) {
    const hms_response_layout *layout = &subspace->task->layout;
    size_t count = subspace->basis.count;
    subproblem self = {.subspace = subspace,
                       .data = squares_of(subspace, 0, layout->n_equal),
                       .penalty =
                           squares_of(subspace, hms_layout_data(layout), layout->n_regularising),
                       .bounds = bounds_of(subspace),
                       .response = hms_alloc(subspace->size, sizeof(double))};
    for (size_t j = 0; !layout->n_regularising && j < count; j++) {
        self.penalty.hessian[j * count + j] = 1;
        self.penalty.gradient[j] = subspace->at[j];
    }
    self.sum = hms_quadratic_new(count, layout->n_limited + self.bounds.n_limits);
    hms_quadratic_take_inequalities(&self.sum, subspace, subspace->response, NULL, 1);
    return self;
}

static void discard(subproblem *self) {
    hms_quadratic_free(&self->data);
    hms_quadratic_free(&self->penalty);
    hms_quadratic_free(&self->sum);
    hms_quadratic_free(&self->bounds);
    free(self->response);
}

static double stiffness_of(const hms_quadratic *quadratic) {
    return cblas_dasum(quadratic->n, quadratic->hessian, quadratic->n + 1);
}

static double data_stiffness(const subproblem *self) {
    size_t size = self->subspace->task->layout.n_limited * self->sum.n;
    return stiffness_of(&self->data) + cblas_ddot(size, self->sum.rows, 1, self->sum.rows, 1);
}

/* Returns the misfit that the step promises. */
static double solve(subproblem *self, double weight, double radius, double *step) {
    hms_quadratic *sum = &self->sum;
    size_t n = sum->n, first = sum->n_limits - self->bounds.n_limits;
    for (size_t i = 0; i < n * n; i++)
        sum->hessian[i] = self->data.hessian[i] + weight * self->penalty.hessian[i];
    for (size_t j = 0; j < n; j++)
        sum->gradient[j] = self->data.gradient[j] + weight * self->penalty.gradient[j];
    double stiff =
        sqrt(BOUND_STIFFNESS * (data_stiffness(self) + weight * stiffness_of(&self->penalty)) / n);
    for (size_t i = 0; i < self->bounds.n_limits; i++) {
        for (size_t j = 0; j < n; j++)
            sum->rows[(first + i) * n + j] = stiff * self->bounds.rows[i * n + j];
        sum->low[first + i] = stiff * self->bounds.low[i];
        sum->high[first + i] = stiff * self->bounds.high[i];
    }
    hms_quadratic_minimise(sum, radius, n, step);
    hms_subspace_predict(self->subspace, step, self->response);
    return misfit_of(self->subspace, self->response);
}

/* The misfit grows with the weight, so bisection finds the heaviest that keeps it to the aim. */
static double weight_for_target(subproblem *self, double *step) {
    const hms_subspace *subspace = self->subspace;
    double even = (data_stiffness(self) + 1e-100) / (stiffness_of(&self->penalty) + 1e-100);
    double light = LEAST_WEIGHT * even, heavy = MOST_WEIGHT * even;
    double aim =
        fmax(subspace->task->target, DEEPEST_CUT * misfit_of(subspace, subspace->response));
    if (solve(self, heavy, INFINITY, step) <= aim)
        return heavy;
    aim = fmax(aim, ABOVE_LEAST * solve(self, light, INFINITY, step));
    for (int bisection = 0; bisection < MOST_BISECTIONS; bisection++) {
        double middle = sqrt(light) * sqrt(heavy), misfit = solve(self, middle, INFINITY, step);
        *(misfit > aim ? &heavy : &light) = middle;
        if (misfit <= aim && misfit > (1 - TARGET_TOLERANCE / 4) * aim)
            break;
    }
    return light;
}

/* A fall of 1 is a move of one posterior sd. A subspace is not exact, and is left sooner. */
static double negligible_fall(const hms_descent *self, const hms_subspace *subspace, double merit) {
    bool complete = hms_basis_is_complete(&subspace->basis);
    double relative = (self->progress.is_coarse ? 0.2 : complete ? 1e-6 : 1e-3) * merit;
    return subspace->task->target > 0 ? relative : fmax(relative, complete ? 1e-4 : 0.1);
}

bool hms_descent_plan(hms_descent *descent, const hms_subspace *subspace) {
    hms_descent_progress *progress = &descent->progress;
    if (progress->steps >= (progress->is_coarse ? MOST_COARSE_STEPS : MOST_STEPS))
        return false;
    subproblem linear = pose(subspace);
    bool regularised = subspace->task->target > 0;
    if (regularised)
        progress->weight = weight_for_target(&linear, descent->step);
    double promised_misfit = solve(&linear, progress->weight, progress->radius, descent->step);
    double merit = merit_of(descent, subspace, NULL, subspace->response);
    progress->promise = merit - merit_of(descent, subspace, descent->step, linear.response);
    discard(&linear);
    double misfit = misfit_of(subspace, subspace->response);
    bool off_target = regularised && progress->promise > 0 &&
                      fabs(misfit - promised_misfit) > TARGET_TOLERANCE * subspace->task->target &&
                      fabs(misfit - promised_misfit) > TARGET_TOLERANCE * misfit;
    bool held_back = cblas_dnrm2(descent->n_step, descent->step, 1) > 0.9 * progress->radius;
    bool worth_a_run = off_target ||
                       progress->promise > negligible_fall(descent, subspace, merit) ||
                       (held_back && !progress->steps && progress->promise > 0);
    progress->has_arrived = !worth_a_run && !held_back;
    return worth_a_run;
}

void hms_descent_ask(const hms_descent *descent, const hms_subspace *subspace, double *point) {
    double *trial = hms_copy(subspace->at, descent->n_step, sizeof *trial);
    cblas_daxpy(descent->n_step, 1, descent->step, 1, trial, 1);
    hms_subspace_points(subspace, trial, 1, point);
    free(trial);
}

/* Broyden's update. Returns the miss of the slopes, as a share of the change that they promised. */
static double learn(const hms_descent *self, hms_subspace *subspace, const double *response,
                    double length) {
    size_t size = subspace->size, rows = hms_layout_data(&subspace->task->layout);
    double *miss = hms_alloc(size, sizeof *miss), promised = 1e-300;
    hms_subspace_predict(subspace, self->step, miss);
    for (size_t i = 0; i < size; i++) {
        promised += i < rows ? pow(miss[i] - subspace->response[i], 2) : 0;
        miss[i] = response[i] - miss[i];
    }
    double share = cblas_dnrm2(rows, miss, 1) / sqrt(promised);
    /* A wild miss tells of a cliff, not of the slopes here. */
    if (share < 10)
        cblas_dger(CblasColMajor, size, self->n_step, 1 / (length * length), miss, 1, self->step, 1,
                   subspace->slopes, size);
    free(miss);
    return share;
}

void hms_descent_tell(hms_descent *descent, hms_subspace *subspace, hms_ensemble_answer answer) {
    hms_descent_progress *progress = &descent->progress;
    double length = cblas_dnrm2(descent->n_step, descent->step, 1), ratio = -1, miss = 0;
    progress->steps++;
    if (answer.response) {
        ratio = (merit_of(descent, subspace, NULL, subspace->response) -
                 merit_of(descent, subspace, descent->step, answer.response)) /
                progress->promise;
        if (length > progress->shortest_secant)
            miss = learn(descent, subspace, answer.response, length);
        progress->curvature = fmax(progress->curvature, miss);
    }
    if (!(ratio > 0)) {
        progress->radius = length * (miss < 1 ? 0.8 : miss < 10 ? 0.5 : 0.1);
        return;
    }
    if (ratio > 0.5)
        progress->radius = fmax(progress->radius, length * (miss < 0.01 ? 10 : 2));
    cblas_daxpy(descent->n_step, 1, descent->step, 1, subspace->at, 1);
    cblas_dcopy(subspace->size, answer.response, 1, subspace->response, 1);
    subspace->evaluation = answer.id;
}

bool hms_descent_went_far(const hms_descent *descent, const hms_subspace *subspace) {
    const hms_descent_progress *progress = &descent->progress;
    double misfit = misfit_of(subspace, subspace->response);
    double merit = merit_of(descent, subspace, NULL, subspace->response);
    double fall = progress->first_misfit + progress->weight * progress->first_penalty - merit;
    double change = fabs(progress->first_misfit - misfit);
    bool complete = hms_basis_is_complete(&subspace->basis);
    if (subspace->task->target > 0)
        return fmax(fall / merit, change / fmax(misfit, subspace->task->target)) >
               (complete ? 0.005 : 0.05);
    /* New random directions always bring the point a little nearer to the prior, which alters no
     * forecast; so in a subspace only the misfit counts. */
    return complete ? fall > fmax(0.01, 1e-4 * merit) : change > fmax(10, 0.1 * misfit);
}

bool hms_descent_is_linear(const hms_descent *descent) {
    return descent->progress.curvature < NEARLY_LINEAR;
}
