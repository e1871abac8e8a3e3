#include "results/result/text.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "problem/objective/errors.h"
#include "problem/parameters.h"
#include "problem/strategy.h"
#include "problem/warnings.h"
#include "results/forecasts/inference.h"
#include "results/scores/scores.h"
#include "results/uncertainty/intervals.h"
#include "results/uncertainty/posterior.h"
#include "runtime/store/run_folder.h"
#include "solvers/forward/model.h"
#include "support/files.h"

enum { MOST_MINIMA_SHOWN = 10, MOST_COLUMNS = 6, MOST_PARAMETERS_SHOWN = 100, LONGEST_WORDS = 200 };
/* Of an ensemble's many parameters. */
enum { GLIMPSE = 5 };

static const double STRONG_CORRELATION = 0.95, LIKELY = 0.25;

hms_duration_text hms_duration_format(double seconds) {
    hms_duration_text shown;
    long whole = lround(fmin(seconds, 1e12));
    if (seconds < 59.5)
        snprintf(shown.text, sizeof shown.text, "%.*f s", seconds < 1 ? 2 : seconds < 10, seconds);
    else if (whole < 3600)
        snprintf(shown.text, sizeof shown.text, "%ld min %ld s", whole / 60, whole % 60);
    else
        snprintf(shown.text, sizeof shown.text, "%ld h %ld min", whole / 3600, whole / 60 % 60);
    return shown;
}

static const char *plural(uint64_t count) {
    return count == 1 ? "" : "s";
}

static const char *describe_ending(const hms_result *result) {
    switch (result->summary->standing->ending) {
    case HMS__ENDING__TARGET:
        return "reached its target";
    case HMS__ENDING__BUDGET:
        return "used up its evaluations";
    case HMS__ENDING__TIME:
        return "used up its time";
    case HMS__ENDING__CONVERGED:
        if (hms_strategy_is_ensemble(result->problem->strategy))
            return "came to its own end";
        return hms_strategy_is_local(result->problem->strategy)
                   ? "ended with its local search"
                   : "ended as more search had stopped finding anything";
    case HMS__ENDING__INTERRUPTED:
        return "was interrupted";
    case HMS__ENDING__FAILED:
        return "failed";
    default:
        return result->summary->live ? "is running" : "was killed";
    }
}

static void print_shortfall(const hms_result *result) {
    const Hms__Stop *stop = result->problem->stop;
    size_t good = 0;
    for (size_t k = 0; k < result->n_minima; k++)
        good += result->minima[k].converged && !(result->minima[k].evaluation->objective >
                                                 hms_problem_signed(result->problem, stop->target));
    if (stop->minima)
        printf("It found %zu of the %u minima that were asked for.\n", good, stop->minima);
    else if (!isnan(stop->target))
        printf("The target of %g was not reached.\n", stop->target);
}

static void print_standing(const hms_result *result) {
    const Hms__Standing *standing = result->summary->standing;
    const Hms__Totals *totals = result->summary->totals;
    printf("%s %s: %" PRIu64 " evaluation%s in %s (strategy %s, seed %" PRIu64 ").\n",
           result->problem->name, describe_ending(result), totals->total, plural(totals->total),
           hms_duration_format(standing->seconds).text, result->problem->strategy->name,
           result->problem->seed);
    if (result->weighted != (double)totals->total)
        printf("They cost as much as %.1f at the finest level.\n", result->weighted);
    if (standing->ending == HMS__ENDING__CONVERGED && !isnan(standing->unseen))
        printf("The chance that one more search would end somewhere new is about %.0f%%%s.\n",
               ceil(100 * standing->unseen),
               standing->unseen > LIKELY
                   ? ", but none has ended anywhere better for most of the run"
                   : "");
    bool was_cut_short =
        standing->ending == HMS__ENDING__BUDGET || standing->ending == HMS__ENDING__TIME;
    if (was_cut_short)
        print_shortfall(result);
}

static void print_failures(const Hms__Totals *totals, const char *folder) {
    if (!totals->failed)
        return;
    printf("\n%" PRIu64 " evaluation%s failed:\n", totals->failed, plural(totals->failed));
    for (size_t k = 0; k < totals->n_failures; k++) {
        const char *words = totals->failures[k]->last_words;
        int length = (int)fmin((double)strcspn(words, "\r\n"), LONGEST_WORDS);
        printf("  %6" PRIu64 " %-10s %.*s\n", totals->failures[k]->count,
               hms_call_status_name(totals->failures[k]->status), length, words);
    }
    char *kept = hms_path_join(folder, HMS_FAILURE_FOLDER);
    if (access(kept, F_OK) == 0)
        printf("The first few are kept in %s.\n", kept);
    free(kept);
}

static void print_minima(const hms_result *result) {
    size_t count = result->n_minima,
           columns = result->space->n <= MOST_COLUMNS ? result->space->n : 0;
    printf("\n%zu %s:\n%4s %14s", count,
           result->problem->maximize ? (count == 1 ? "maximum" : "maxima")
                                     : (count == 1 ? "minimum" : "minima"),
           "", "objective");
    for (size_t i = 0; i < columns; i++)
        printf(" %13s", hms_result_name(result, i));
    printf(" %9s\n", "found at");
    for (size_t k = 0; k < count && k < MOST_MINIMA_SHOWN; k++) {
        const hms_result_minimum *minimum = &result->minima[k];
        printf("%4zu %14.7g", k + 1,
               hms_problem_signed(result->problem, minimum->evaluation->objective));
        for (size_t i = 0; i < columns; i++)
            printf(" %13.*g", hms_result_digits(result, minimum, i),
                   minimum->evaluation->values[i]);
        if (minimum->found_at)
            printf(" %9" PRIu64, minimum->found_at);
        else
            printf(" %9s", "reused");
        puts(minimum->converged ? "" : "  not converged");
    }
    if (count > MOST_MINIMA_SHOWN)
        printf("     and %zu more\n", count - MOST_MINIMA_SHOWN);
    if (result->problem->regularisation)
        printf("The misfit is %.6g, for a target of %g.\n", result->misfit,
               result->problem->regularisation->target);
    else if (result->problem->gaussian || result->problem->n_priors)
        printf("The data's part of the objective, the misfit, is %.6g.\n", result->misfit);
}

static void print_parameter(const hms_result *result, const hms_uncertainty *uncertainty,
                            size_t axis, int width) {
    const hms_result_minimum *best = &result->minima[0];
    const char *bound = hms_result_bound(result, best, axis);
    int digits = hms_result_digits(result, best, axis);
    printf("  %-*s %14.*g", width, hms_result_name(result, axis), digits,
           best->evaluation->values[axis]);
    if (result->n_residuals && !isnan(uncertainty->std_error[axis]))
        printf(" %11.3g   %.*g to %.*g", uncertainty->std_error[axis], digits - 1,
               uncertainty->lower[axis], digits - 1, uncertainty->upper[axis]);
    if (best->shape.undetermined && best->shape.undetermined[axis])
        printf("   not determined%s", result->n_residuals ? " by the data" : "");
    else if (uncertainty->vague[axis])
        printf("   poorly determined by the data");
    if (bound)
        printf("   on its %s bound", bound);
    putchar('\n');
}

static void print_correlations(const hms_result *result, const hms_uncertainty *uncertainty) {
    size_t n = result->space->n, shown = 0;
    for (size_t i = 0; i < n; i++)
        for (size_t j = i + 1; j < n && shown < MOST_MINIMA_SHOWN; j++)
            if (fabs(uncertainty->correlation[i * n + j]) >= STRONG_CORRELATION) {
                printf("  %s and %s are strongly correlated (%.3f).\n", hms_result_name(result, i),
                       hms_result_name(result, j), uncertainty->correlation[i * n + j]);
                shown++;
            }
}

static void print_derived(const hms_result *result, int width) {
    const Hms__Problem *problem = result->problem;
    double *all = hms_alloc(problem->n_parameters, sizeof *all);
    hms_problem_expand(problem, result->minima[0].evaluation->values, all);
    for (size_t i = 0, shown = 0; i < problem->n_parameters && shown < MOST_PARAMETERS_SHOWN; i++)
        if (problem->parameters[i]->role == HMS__PARAMETER__ROLE__DERIVED && ++shown)
            printf("  %-*s %14.7g   derived\n", width, problem->parameters[i]->name, all[i]);
    free(all);
}

static void print_constraints(const hms_result *result) {
    json_t *active = hms_result_constraints(result, &result->minima[0]);
    for (size_t k = 0; k < json_array_size(active); k++)
        printf("  It lies on the constraint %s.\n", json_string_value(json_array_get(active, k)));
    json_decref(active);
}

static void print_best(const hms_result *result) {
    size_t n = result->space->n, shown = n < MOST_PARAMETERS_SHOWN ? n : MOST_PARAMETERS_SHOWN;
    shown = n > shown && result->estimate ? GLIMPSE : shown;
    int width = (int)strlen("parameter");
    for (size_t i = 0; i < shown; i++)
        width = (int)fmax(width, (double)strlen(hms_result_name(result, i)));
    hms_uncertainty uncertainty = hms_result_uncertainty(result, &result->minima[0]);
    printf("\nThe best:\n  %-*s %14s%s\n", width, "parameter", "value",
           result->n_residuals ? "  std. error   95% interval" : "");
    for (size_t i = 0; i < shown; i++)
        print_parameter(result, &uncertainty, i, width);
    if (n > shown)
        printf("  and %zu more\n", n - shown);
    print_derived(result, width);
    print_constraints(result);
    if (hms_problem_has_kge(result->problem))
        puts("  KGE is no likelihood, so there are no intervals: 'objective: sse' has them.");
    else if (hms_strategy_is_ensemble(result->problem->strategy))
        fputs(result->estimate ? "" : "  Intervals need the first round of probes.\n", stdout);
    else if (result->minima[0].spread.has_prior)
        print_correlations(result, &uncertainty);
    else if (result->n_residuals && result->n_residuals <= n &&
             isnan(result->minima[0].spread.factor))
        puts("  Intervals need more observations than parameters, or 'absolute_sigma'.");
    else if (result->n_residuals && !result->minima[0].shape.covariance)
        puts("  Intervals need a local search here: try --reuse with --strategy lm.");
    else if (result->n_residuals)
        print_correlations(result, &uncertainty);
    hms_uncertainty_free(&uncertainty);
}

void hms_result_print(const hms_result *result, const char *folder) {
    print_standing(result);
    print_failures(result->summary->totals, folder);
    if (result->n_minima) {
        print_minima(result);
        print_best(result);
        hms_inference_print(result);
        if (result->estimate && result->posterior)
            printf("\nThe ensemble has %zu members, in %s.\n", result->posterior->count,
                   HMS_POSTERIOR_FILE);
        else
            hms_result_posterior_print(result);
        hms_scores_print(result->problem, result->best->outputs);
    }
    hms_warnings_print(result->warnings);
}
