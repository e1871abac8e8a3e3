#include "results/uncertainty/draws.h"

#include <math.h>
#include <string.h>

#include "agents/common/packing.h"
#include "problem/objective/objective.h"
#include "problem/observations.h"
#include "results/uncertainty/modes.h"
#include "solvers/inference/emulator.h"
#include "solvers/inference/matrix.h"
#include "solvers/local/common/dense.h"
#include "support/random.h"

enum {
    EMULATED_DRAWS = 800,
    MOST_RUNS_A_MODE = 240,
    MOST_NUMBERS = 20000000,
    SKETCHED = 16, /* Random sums of the residuals, on which the kernel is tuned. */
    TUNING_STEPS = 18,
    OUTPUTS_AT_ONCE = 256,
};

/* The outputs at a mode's draws are sums of those of its runs. */
typedef struct {
    Hms__Evaluation **runs;
    size_t n_runs, n_draws;
    double *mixing; /* [draws][runs]; NULL if the draws are the runs. */
} mode;

struct hms_output_draws {
    const hms_result *result;
    mode *modes;
    size_t n_modes;
    double *weights; /* Of all modes' draws. */
    size_t count;
};

static size_t affordable_runs(const hms_result *result, double share) {
    double most = share * MOST_NUMBERS / (double)hms_problem_outputs(result->problem);
    return (size_t)fmax(most, 2 * fmin((double)result->space->n, 20) + 10);
}

/* Reads up to `most` of ids[count], evenly spread. */
static mode read_runs(hms_reader *reader, const uint64_t *ids, size_t count, size_t most) {
    mode self = {0};
    size_t wanted = count < most ? count : most;
    for (size_t k = 0; k < wanted; k++) {
        hms_error error;
        Hms__Evaluation *run = hms_reader_evaluation(reader, ids[k * count / wanted], &error);
        if (run && run->n_outputs)
            HMS_PUSH(self.runs, self.n_runs, run);
        else
            hms_message_free(run);
    }
    return self;
}

/* sketches[runs][SKETCHED], in units of a typical residual. */
static void sketch(const hms_result *result, const mode *self, double *sketches) {
    size_t m = result->n_residuals;
    hms_objective *objective = hms_objective_new(result->problem);
    double *residuals = hms_doubles(m), unit = 0;
    for (size_t k = 0; k < self->n_runs; k++) {
        hms_objective_value(objective, self->runs[k]->values, self->runs[k]->outputs, residuals);
        unit = k ? unit : fmax(hms_norm(residuals, m) / sqrt((double)m), 1e-150);
        for (size_t i = 0; i < m; i++)
            sketches[k * SKETCHED + i % SKETCHED] +=
                (hms_hash(&i, sizeof i, 0) >> 9 & 1 ? 1 : -1) * residuals[i] / unit;
    }
    free(residuals);
    hms_objective_destroy(&objective);
}

static hms_kernel first_kernel(const hms_space *space, const double *points, size_t count) {
    size_t n = space->n;
    double *lengths = hms_doubles(n + n * n), *covariance = lengths + n;
    hms_moments_of(points, NULL, count, n, lengths, covariance);
    for (size_t j = 0; j < n; j++)
        lengths[j] = 2 * sqrt(space->extent[j] * fmax(sqrt(covariance[j * n + j]), 1e-100));
    hms_kernel kernel = hms_kernel_new(lengths, n);
    free(lengths);
    return kernel;
}

/* An emulator is linear in its values, so that of the identity gives the sums. */
static void emulate(const hms_result *result, mode *self, const double *draws) {
    size_t n = result->space->n, runs = self->n_runs;
    double *points = hms_doubles(runs * n), *sketches = hms_doubles(runs * SKETCHED);
    double *slack = hms_doubles(runs), *identity = hms_doubles(runs * runs);
    for (size_t k = 0; k < runs; k++) {
        hms_space_point(result->space, self->runs[k]->values, points + k * n);
        slack[k] = 1e-3;
        identity[k * runs + k] = 1;
    }
    sketch(result, self, sketches);
    hms_kernel kernel = first_kernel(result->space, points, runs);
    hms_kernel_tune(&kernel, &(hms_training){runs, n, SKETCHED, points, sketches, slack},
                    TUNING_STEPS);
    hms_emulator *emulator =
        hms_emulator_new(&kernel, &(hms_training){runs, n, runs, points, identity, slack});
    self->mixing = hms_doubles(self->n_draws * runs);
    hms_emulator_predict(emulator, draws, self->n_draws, self->mixing);
    hms_emulator_destroy(&emulator);
    hms_kernel_free(&kernel);
    free(identity);
    free(slack);
    free(sketches);
    free(points);
}

static void add_mode(hms_output_draws *self, mode added, double mass) {
    for (size_t k = 0; k < added.n_draws; k++)
        HMS_PUSH(self->weights, self->count, mass / (double)added.n_draws);
    HMS_PUSH(self->modes, self->n_modes, added);
}

static void add_emulated(hms_output_draws *self, size_t first, size_t count, hms_reader *reader) {
    const Hms__Sample *sample = self->result->posterior->sample;
    size_t n = self->result->space->n, index = sample->n_modes ? sample->modes[first] : 0;
    double mass = (double)count * sample->weights[first];
    if (index >= sample->n_supports || mass * EMULATED_DRAWS < 1)
        return;
    size_t most = affordable_runs(self->result, mass);
    mode added = read_runs(reader, sample->supports[index]->evaluations,
                           sample->supports[index]->n_evaluations,
                           most < MOST_RUNS_A_MODE ? most : MOST_RUNS_A_MODE);
    if (!added.n_runs)
        return;
    added.n_draws = (size_t)ceil(mass * EMULATED_DRAWS);
    double *draws = hms_doubles(added.n_draws * n);
    for (size_t k = 0; k < added.n_draws; k++)
        memcpy(draws + k * n, sample->points + (first + k * count / added.n_draws) * n,
               n * sizeof *draws);
    emulate(self->result, &added, draws);
    free(draws);
    add_mode(self, added, mass);
}

hms_output_draws *hms_output_draws_new(const hms_result *result, hms_reader *reader) {
    if (!result->posterior)
        return NULL;
    const Hms__Sample *sample = result->posterior->sample;
    size_t count = result->posterior->count;
    hms_output_draws *self = hms_alloc(1, sizeof *self);
    self->result = result;
    if (sample->n_evaluations) {
        mode members = read_runs(reader, sample->evaluations, count, affordable_runs(result, 1));
        members.n_draws = members.n_runs;
        add_mode(self, members, 1);
    }
    for (size_t first = 0, end = 0; !sample->n_evaluations && end < count; first = end) {
        end = hms_mode_end(sample, first);
        add_emulated(self, first, end - first, reader);
    }
    double total = 0;
    for (size_t k = 0; k < self->count; k++)
        total += self->weights[k];
    for (size_t k = 0; k < self->count; k++)
        self->weights[k] /= total;
    if (!self->count)
        hms_output_draws_destroy(&self);
    return self;
}

void hms_output_draws_destroy(hms_output_draws **draws) {
    hms_output_draws *self = *draws;
    if (!self)
        return;
    for (mode *each = self->modes; each < self->modes + self->n_modes; each++) {
        while (each->n_runs)
            hms_message_free(each->runs[--each->n_runs]);
        free(each->runs);
        free(each->mixing);
    }
    free(self->modes);
    free(self->weights);
    free(self);
    *draws = NULL;
}

/* values[draws][count]. An output that keeps its sign in every run, as a flow does, keeps it. */
static void fill(const mode *self, size_t first, size_t count, double *values) {
    double *known = self->mixing ? hms_doubles(self->n_runs * count) : values;
    for (size_t k = 0; k < self->n_runs; k++)
        memcpy(known + k * count, self->runs[k]->outputs + first, count * sizeof *known);
    if (!self->mixing)
        return;
    hms_multiply(self->mixing, known, self->n_draws, self->n_runs, count, values);
    for (size_t i = 0; i < count; i++) {
        double least = INFINITY;
        for (size_t k = 0; k < self->n_runs; k++)
            least = fmin(least, known[k * count + i]);
        for (size_t k = 0; least >= 0 && k < self->n_draws; k++)
            if (values[k * count + i] <= 0)
                values[k * count + i] = least;
    }
    free(known);
}

void hms_output_draws_summarise(const hms_output_draws *draws, size_t first, size_t count,
                                hms_marginal *marginals) {
    double *values = hms_doubles(draws->count * OUTPUTS_AT_ONCE);
    for (size_t done = 0; done < count; done += OUTPUTS_AT_ONCE) {
        size_t width = count - done < OUTPUTS_AT_ONCE ? count - done : OUTPUTS_AT_ONCE;
        for (size_t k = 0, row = 0; k < draws->n_modes; row += draws->modes[k++].n_draws)
            fill(&draws->modes[k], first + done, width, values + row * width);
        for (size_t i = 0; i < width; i++) {
            bool is_finite = true;
            for (size_t k = 0; k < draws->count; k++)
                is_finite = is_finite && isfinite(values[k * width + i]);
            marginals[done + i] =
                is_finite ? hms_marginal_of(values + i, width, draws->weights, draws->count)
                          : (hms_marginal){NAN, NAN, NAN, {NAN, NAN}};
        }
    }
    free(values);
}
