/* A local search is one continuous search, unless there are integer parameters. Then a first one
 * moves them too, by rounded steps, and a second refits the others while the integers are held. The
 * integers' neighbours are tried next: as they are, and then each with a brief refit. */
#include "solvers/local/local_search.h"

#include <string.h>

#include "solvers/local/common/dense.h"
#include "solvers/local/common/iterate.h"
#include "solvers/local/continuous.h"
#include "solvers/local/integers.h"
#include "support/memory.h"

enum { ROUNDED_ITERATIONS = 30, BRIEF_ITERATIONS = 3, MOST_REFITS = 8, MOST_MOVES = 1000 };

/* Under noise the curvature is costly to learn from close by. An exact objective soon shows its
 * own, and is more often misled than helped by that of a coarser level. */
static const double NOISY = 1e-11;

typedef enum { ALL, REALS, NEIGHBOURS, DIAGONALS, REFIT, ENDED } stage;

/* A continuous search with what it takes to make it again. */
typedef struct {
    hms_continuous *search;
    hms_space *pinned; /* NULL if the integers move. */
    hms_local_search_tuning tuning;
    double *start; /* [n] */
} part;

struct hms_local_search {
    hms_local_search_options options;
    size_t n, n_integers, workers;
    stage stage;
    hms_local_search_state state;
    part main, refit;

    /* The lowest point that a finished search or a neighbour has given. */
    double *x, f;
    uint64_t id;
    bool is_fitted; /* `main` has ended there, with the integers held. */
    uint32_t moves, refits;
    double *trail;  /* [2][n]: where it stood before the last move of the integers, and the one
                       before. */
    double *points; /* [count][n]: the neighbours, and then the diagonals that are asked for. */
    size_t count;
    double *values; /* [n_values]: of the neighbours; infinite once they are refitted. */
    size_t n_values;

    bool *undetermined; /* Made when first asked for. */
};

static void end_part(part *self) {
    hms_continuous_destroy(&self->search);
    hms_integers_unpin(&self->pinned);
}

static void begin_part(hms_local_search *self, part *new, const double *start, bool pinned,
                       hms_local_search_tuning tuning) {
    hms_local_search_options options = self->options;
    memmove(new->start, start, self->n * sizeof *start);
    end_part(new);
    if (pinned)
        options.space = new->pinned = hms_integers_pin(options.space, new->start);
    options.tuning = new->tuning = tuning;
    new->search = hms_continuous_new(&options, new->start);
}

hms_local_search *hms_local_search_new(const hms_local_search_options *options,
                                       const double *start) {
    size_t n = options->space->n;
    hms_local_search *self = hms_alloc(1, sizeof *self);
    *self = (hms_local_search){*options,
                               n,
                               hms_integers_count(options->space),
                               .workers = 1,
                               .main.start = hms_doubles(n),
                               .refit.start = hms_doubles(n),
                               .x = hms_doubles(n),
                               .trail = hms_doubles(2 * n),
                               .f = INFINITY};
    hms_local_search_tuning tuning = options->tuning;
    if (self->n_integers > 0 && tuning.max_iterations == 0)
        tuning.max_iterations = ROUNDED_ITERATIONS;
    begin_part(self, &self->main, start, false, tuning);
    return self;
}

void hms_local_search_destroy(hms_local_search **search) {
    hms_local_search *self = *search;
    if (!self)
        return;
    end_part(&self->main);
    end_part(&self->refit);
    void *owned[] = {self->main.start, self->refit.start,  self->x, self->trail, self->points,
                     self->values,     self->undetermined, self};
    for (size_t i = 0; i < HMS_COUNT(owned); i++)
        free(owned[i]);
    *search = NULL;
}

hms_local_search_question hms_local_search_ask(hms_local_search *search) {
    size_t first = search->stage == DIAGONALS ? search->n_values : 0;
    if (search->stage == NEIGHBOURS || search->stage == DIAGONALS)
        return (hms_local_search_question){search->count - first,
                                           search->points + first * search->n, false};
    return hms_continuous_ask(search->stage == REFIT ? search->refit.search : search->main.search);
}

void hms_local_search_set_workers(hms_local_search *search, size_t workers) {
    search->workers = workers > 0 ? workers : 1;
}

static bool has_reals(const hms_local_search *self) {
    return self->n_integers < self->n;
}

static void end(hms_local_search *self, hms_local_search_state state) {
    self->stage = ENDED;
    self->state = state;
    end_part(&self->refit);
}

static void take_best(hms_local_search *self, const hms_continuous *search) {
    memcpy(self->x, hms_continuous_best(search, &self->f, &self->id), self->n * sizeof(double));
}

/* With the noise that the search before has found, if the integers were held in that. */
static hms_local_search_tuning tuning_for(const hms_local_search *self, uint32_t max_iterations) {
    double noise =
        self->main.pinned ? hms_continuous_noise(self->main.search) : self->options.tuning.noise;
    return (hms_local_search_tuning){.noise = noise, .max_iterations = max_iterations};
}

static void fit_reals(hms_local_search *self) {
    self->stage = REALS;
    begin_part(self, &self->main, self->x, true,
               tuning_for(self, self->options.tuning.max_iterations));
    end_part(&self->refit);
}

/* Goes on to the most promising neighbour that is left, or ends the search. */
static void refit_a_neighbour(hms_local_search *self) {
    size_t best = 0;
    for (size_t k = 1; k < self->n_values; k++)
        best = self->values[k] < self->values[best] ? k : best;
    if (self->n_values == 0 || !isfinite(self->values[best]) || self->refits++ == MOST_REFITS) {
        end(self, hms_continuous_status(self->main.search));
        return;
    }
    self->stage = REFIT;
    self->values[best] = INFINITY;
    begin_part(self, &self->refit, self->points + best * self->n, true,
               tuning_for(self, BRIEF_ITERATIONS));
    const double *curvature = hms_continuous_curvature(self->main.search);
    if (curvature)
        hms_continuous_assume_curvature(self->refit.search, curvature);
}

static bool is_on_a_plateau(const hms_local_search *self) {
    for (size_t k = 0; k < self->n_values; k++)
        if (self->values[k] != self->f)
            return false;
    return self->n_values > 0;
}

static void after_diagonals(hms_local_search *self) {
    self->refits = 0;
    if (has_reals(self))
        refit_a_neighbour(self);
    else
        end(self, is_on_a_plateau(self) ? HMS_LOCAL_SEARCH_STALLED : HMS_LOCAL_SEARCH_CONVERGED);
}

static void after_neighbours(hms_local_search *self) {
    if (has_reals(self) && !self->is_fitted) {
        fit_reals(self);
        return;
    }
    self->stage = DIAGONALS;
    self->points =
        hms_integers_add_diagonals(self->options.space, self->x, self->points, &self->count);
    if (self->count == self->n_values)
        after_diagonals(self);
}

static void ask_neighbours(hms_local_search *self) {
    const hms_space *space = self->options.space;
    self->stage = NEIGHBOURS;
    self->count = 0;
    self->points = hms_integers_add_neighbours(space, self->x, self->points, &self->count);
    self->n_values = self->count;
    self->values = hms_resize(self->values, self->n_values + 1, sizeof(double));
    memset(self->values, 0, self->n_values * sizeof(double));
    for (size_t k = 0; k < 2 && k < self->moves; k++)
        self->points = hms_integers_add_leap(space, self->trail + k * self->n, self->x,
                                             self->points, &self->count);
    if (self->count == 0)
        after_neighbours(self);
}

/* Before the integers change. Returns false if they have done so too often. */
static bool note_move(hms_local_search *self) {
    memcpy(self->trail + self->n, self->trail, self->n * sizeof(double));
    memcpy(self->trail, self->x, self->n * sizeof(double));
    return self->moves++ < MOST_MOVES;
}

static void tell_points(hms_local_search *self, const hms_local_search_answer *answers) {
    hms_local_search_question question = hms_local_search_ask(self);
    size_t best = 0;
    for (size_t k = 0; k < question.count; k++) {
        best = answers[k].objective < answers[best].objective ? k : best;
        if (self->stage == NEIGHBOURS && k < self->n_values)
            self->values[k] = answers[k].objective;
    }
    if (!(answers[best].objective < self->f)) {
        self->count = self->n_values;
        (self->stage == NEIGHBOURS ? after_neighbours : after_diagonals)(self);
        return;
    }
    bool may_go_on = note_move(self);
    memcpy(self->x, question.points + best * self->n, self->n * sizeof(double));
    self->f = answers[best].objective, self->id = answers[best].id;
    self->is_fitted = false;
    if (may_go_on)
        ask_neighbours(self);
    else
        end(self, HMS_LOCAL_SEARCH_STALLED);
}

static void tell_refit(hms_local_search *self, const hms_local_search_answer *answers) {
    double objective;
    hms_continuous_tell(self->refit.search, answers, self->workers);
    hms_continuous_best(self->refit.search, &objective, NULL);
    if (objective < self->f - 1e-9 * fabs(self->f) && note_move(self)) {
        take_best(self, self->refit.search);
        fit_reals(self);
    } else if (hms_continuous_status(self->refit.search) != HMS_LOCAL_SEARCH_RUNNING) {
        refit_a_neighbour(self);
    }
}

static void tell_main(hms_local_search *self, const hms_local_search_answer *answers) {
    hms_continuous_tell(self->main.search, answers, self->workers);
    hms_local_search_state state = hms_continuous_status(self->main.search);
    if (state == HMS_LOCAL_SEARCH_RUNNING)
        return;
    take_best(self, self->main.search);
    self->is_fitted = self->stage == REALS;
    if (self->n_integers == 0 || !isfinite(self->f))
        end(self, state);
    else
        ask_neighbours(self);
}

void hms_local_search_tell(hms_local_search *search, const hms_local_search_answer *answers) {
    if (search->stage == ALL || search->stage == REALS)
        tell_main(search, answers);
    else if (search->stage == REFIT)
        tell_refit(search, answers);
    else if (search->stage != ENDED)
        tell_points(search, answers);
}

hms_local_search_state hms_local_search_status(const hms_local_search *search) {
    return search->state;
}

const double *hms_local_search_best(const hms_local_search *search, double *objective,
                                    uint64_t *id) {
    double running;
    hms_continuous_best(search->main.search, &running, NULL);
    if (running <= search->f)
        return hms_continuous_best(search->main.search, objective, id);
    if (objective)
        *objective = search->f;
    if (id)
        *id = search->id;
    return search->x;
}

/* An integer has no standard error, and is not undetermined for being held. */
hms_local_search_shape hms_local_search_best_shape(hms_local_search *search) {
    size_t n = search->n;
    if (search->n_integers == 0)
        return hms_continuous_shape(search->main.search);
    hms_local_search_shape shape = search->main.pinned ? hms_continuous_shape(search->main.search)
                                                       : (hms_local_search_shape){0};
    if (!search->undetermined)
        search->undetermined = hms_alloc(n, sizeof(bool));
    for (size_t j = 0; j < n && shape.undetermined; j++)
        search->undetermined[j] = shape.undetermined[j] && !search->options.space->axes[j].integer;
    return (hms_local_search_shape){
        shape.covariance, shape.undetermined || !has_reals(search) ? search->undetermined : NULL};
}

double hms_local_search_noise(const hms_local_search *search) {
    return search->n_integers == 0 || search->main.pinned
               ? hms_continuous_noise(search->main.search)
               : 0;
}

const double *hms_local_search_curvature(const hms_local_search *search) {
    return hms_local_search_noise(search) >= NOISY ? hms_continuous_curvature(search->main.search)
                                                   : NULL;
}

void hms_local_search_assume_curvature(hms_local_search *search, const double *curvature) {
    hms_continuous_assume_curvature(search->main.search, curvature);
}

static void archive_part(hms_local_search *search, part *self, hms_archive *archive) {
    bool pinned = self->pinned != NULL;
    HMS_ARCHIVE(archive, "pinned", pinned);
    HMS_FIELDS(start, search->n);
    HMS_FIELD(tuning.radius), HMS_FIELD(tuning.noise), HMS_FIELD(tuning.max_iterations);
    if (hms_archive_reading(archive) && pinned)
        begin_part(search, self, self->start, true, self->tuning);
    if (self->search)
        hms_continuous_archive(self->search, archive);
}

void hms_local_search_archive(hms_local_search *search, hms_archive *archive) {
    hms_local_search *self = search;
    HMS_FIELD(stage), HMS_FIELD(state), HMS_FIELD(f), HMS_FIELD(id), HMS_FIELDS(x, self->n);
    archive_part(self, &self->main, archive);
    if (self->n_integers == 0)
        return;
    HMS_FIELD(is_fitted), HMS_FIELD(moves), HMS_FIELD(refits), HMS_FIELDS(trail, 2 * self->n);
    self->points =
        hms_archive_array(archive, "points", self->points, &self->count, self->n * sizeof(double));
    HMS_ARCHIVE_GROWING(archive, "values", self->values, self->n_values);
    archive_part(self, &self->refit, archive);
}
