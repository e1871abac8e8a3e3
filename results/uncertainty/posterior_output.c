/* The posterior in the result, in the summary and in posterior.csv. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "problem/parameters.h"
#include "results/uncertainty/posterior.h"
#include "support/csv.h"
#include "support/memory.h"

enum { MOST_PARAMETERS_SHOWN = 40, MOST_MINIMA_SHOWN = 10 };

static const char HEADER[] = "weight,minimum,";

json_t *hms_result_posterior_json(const hms_result *result) {
    const hms_result_posterior *posterior = result->posterior;
    if (!posterior && !result->problem->stop->posterior)
        return NULL;
    json_t *parameters = json_object();
    for (size_t j = 0; posterior && j < result->space->n; j++) {
        const hms_marginal *each = &posterior->marginals[j];
        hms_json_set(parameters, hms_result_name(result, j),
                     json_pack("{so so so so}", "mean", hms_json_number(each->mean), "sd",
                               hms_json_number(each->sd), "median", hms_json_number(each->median),
                               "interval95", hms_json_numbers(each->interval, 2)));
    }
    return json_pack("{sb sI so}", "settled", posterior && posterior->sample->settled,
                     "evaluations", (json_int_t)(posterior ? posterior->sample->spent : 0),
                     "parameters", parameters);
}

static void print_marginal(const char *name, int width, const hms_marginal *each) {
    double size = fmax(fabs(each->interval[0]), fabs(each->interval[1]));
    double needed = floor(log10(size)) - floor(log10(each->sd)) + 2;
    int digits = (int)fmin(fmax(fmax(needed, size < 1e6 ? log10(size) + 1 : 0), 3), 15);
    printf("  %-*s %14.*g %11.3g   %.*g to %.*g\n", width, name, digits, each->median, each->sd,
           digits, each->interval[0], digits, each->interval[1]);
}

static void print_probabilities(const hms_result *result) {
    const char *before = "  Probability of";
    for (size_t k = 0; k < result->n_minima && k < MOST_MINIMA_SHOWN; k++)
        if (!k || result->posterior->probabilities[k] >= 0.005) {
            printf("%s minimum %zu: %.2f", before, k + 1, result->posterior->probabilities[k]);
            before = "; of";
        }
    puts(".");
}

static bool has_nse(const Hms__Observations *observations) {
    for (size_t k = 0; observations && k < observations->n_series; k++)
        if (observations->series[k]->objective == HMS__SERIES__OBJECTIVE__NSE)
            return true;
    return false;
}

/* The fit ignores the errors' correlation and sizes, and the posterior does not. If the model and
 * the error model are right, they agree all the same. */
static void print_disagreement(const hms_result *result) {
    const hms_result_minimum *best = &result->minima[0];
    if (!best->spread.covariance || result->posterior->probabilities[0] < 0.95)
        return;
    for (size_t j = 0; j < result->space->n; j++) {
        const double *interval = result->posterior->marginals[j].interval;
        double value = best->evaluation->values[j];
        double error = hms_standard_error(result->space, value, best->shape, best->spread, j);
        if (fmax(interval[0] - value, value - interval[1]) > 3 * error) {
            printf("  It lies far from the best fit in %s. The fit takes the errors as independent "
                   "and alike, and the\n  posterior does not: such a gap means that the model or "
                   "the error model is wrong.\n",
                   hms_result_name(result, j));
            return;
        }
    }
}

void hms_result_posterior_print(const hms_result *result) {
    const hms_result_posterior *posterior = result->posterior;
    if (!posterior)
        return;
    size_t n = result->space->n, shown = n < MOST_PARAMETERS_SHOWN ? n : MOST_PARAMETERS_SHOWN;
    int width = (int)strlen("parameter");
    for (size_t j = 0; j < shown; j++)
        width = (int)fmax(width, (double)strlen(hms_result_name(result, j)));
    printf("\nThe posterior %s after %" PRIu64 " evaluations of its own:\n  %-*s %14s %11s   %s\n",
           posterior->sample->settled ? "has settled" : "has NOT settled", posterior->sample->spent,
           width, "parameter", "median", "sd", "95% interval");
    for (size_t j = 0; j < shown; j++)
        print_marginal(hms_result_name(result, j), width, &posterior->marginals[j]);
    if (n > shown)
        printf("  and %zu more\n", n - shown);
    if (result->n_minima > 1)
        print_probabilities(result);
    print_disagreement(result);
    if (has_nse(result->problem->observations))
        puts("  NSE is no likelihood: this is the posterior under Gaussian errors, as for 'sse'.");
}

static bool is_listed(const Hms__Parameter *parameter) {
    return parameter->role != HMS__PARAMETER__ROLE__FIXED;
}

static void add_draws(hms_buffer *text, const hms_result *result) {
    const Hms__Problem *problem = result->problem;
    const hms_result_posterior *posterior = result->posterior;
    double *all = hms_alloc(problem->n_parameters, sizeof *all);
    hms_error ignored; /* They were compiled when the problem was read. */
    hms_formulas *formulas =
        hms_problem_has_derived(problem) ? hms_formulas_new(problem, &ignored) : NULL;
    for (size_t k = 0; k < posterior->count; k++) {
        hms_problem_expand_with(problem, formulas, posterior->values + k * result->space->n, all);
        hms_buffer_format(text, "%.12g,%zu", posterior->sample->weights[k],
                          posterior->minima[k] + 1);
        for (size_t i = 0; i < problem->n_parameters; i++)
            if (is_listed(problem->parameters[i]))
                hms_csv_add_number(text, all[i]);
        hms_buffer_add_text(text, "\n");
    }
    hms_formulas_destroy(&formulas);
    free(all);
}

bool hms_result_posterior_write(const char *folder, const hms_result *result, hms_error *error) {
    if (!result->posterior)
        return true;
    hms_buffer text = {0};
    hms_buffer_add(&text, HEADER, strlen(HEADER) - 1);
    for (size_t i = 0; i < result->problem->n_parameters; i++)
        if (is_listed(result->problem->parameters[i])) {
            hms_buffer_add_text(&text, ",");
            hms_csv_add_text(&text, result->problem->parameters[i]->name);
        }
    hms_buffer_add_text(&text, "\n");
    add_draws(&text, result);
    bool written = hms_csv_write(folder, HMS_POSTERIOR_FILE, HEADER, &text, error);
    hms_buffer_free(&text);
    return written;
}
