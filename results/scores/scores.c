#include "results/scores/scores.h"

#include <math.h>
#include <string.h>

#include "problem/objective/moments.h"
#include "support/json.h"
#include "support/memory.h"
#include "support/names.h"

enum { MOST_SHOWN = 30 };

/* The rows of a series, or of one of its groups. */
typedef struct {
    hms_moments moments[HMS_NO_PERIOD];
    size_t unmodelled[HMS_NO_PERIOD];
} sums;

static void add_row(sums *to, hms_period period, double measured, double modelled) {
    if (isfinite(modelled))
        hms_moments_add(&to->moments[period], measured, modelled, 1);
    else
        to->unmodelled[period]++;
}

static void add_scores(hms_scores *scores, const sums *of, hms_score score) {
    for (score.period = 0; score.period < HMS_NO_PERIOD; score.period++) {
        const hms_moments *moments = &of->moments[score.period];
        score.n = moments->n;
        score.unmodelled = of->unmodelled[score.period];
        if (score.n + score.unmodelled == 0)
            continue;
        score.nse = 1 - moments->squared_misses / moments->measured_squares;
        score.kge = 1 - hms_kge_distance(hms_moments_kge_parts(moments));
        score.rmse = sqrt(moments->squared_misses / (double)moments->n);
        score.bias = score.n ? moments->modelled_mean - moments->measured_mean : NAN;
        HMS_PUSH(scores->list, scores->count, score);
        scores->list[scores->count - 1].name = hms_copy_text(score.name);
    }
}

/* The rows of a series that has no `group` are in one of its own name. */
static bool has_own_groups(const Hms__Problem *problem, const Hms__Series *series) {
    const Hms__Observations *observations = problem->observations;
    for (size_t i = 0; observations->n_groups && i < series->count; i++)
        if (!hms_name_equal(problem->groups[observations->groups[series->first + i]], series->name))
            return true;
    return false;
}

static void score_series(const Hms__Problem *problem, size_t index, const double *outputs,
                         const bool *is_placeholder, hms_scores *scores) {
    const Hms__Observations *observations = problem->observations;
    Hms__Series series = hms_series_get(observations, index);
    size_t n_groups = has_own_groups(problem, &series) ? problem->n_groups : 0;
    sums whole = {0}, *groups = hms_alloc(n_groups, sizeof *groups);
    for (size_t row = series.first; row < series.first + series.count; row++) {
        hms_period period = hms_observation_period(observations, &series, row);
        if (period == HMS_NO_PERIOD || isnan(observations->values[row]) || is_placeholder[row] ||
            hms_observation_is_inequality(observations, row))
            continue;
        add_row(&whole, period, observations->values[row], outputs[row]);
        if (n_groups)
            add_row(&groups[observations->groups[row]], period, observations->values[row],
                    outputs[row]);
    }
    add_scores(scores, &whole, (hms_score){.name = series.name, .series = index});
    for (size_t k = 0; k < n_groups; k++) {
        const char *group = problem->groups[k];
        bool is_enough = hms_series_count(observations) == 1 && strcmp(group, series.name) != 0;
        char *name = is_enough ? hms_copy_text(group) : hms_format("%s/%s", series.name, group);
        add_scores(scores, &groups[k],
                   (hms_score){.name = name, .is_group = true, .series = index});
        free(name);
    }
    free(groups);
}

hms_scores hms_scores_of(const Hms__Problem *problem, const double *outputs) {
    hms_scores scores = {0};
    /* The value that stands beside a forecast of weight 0 is no measurement. */
    bool *is_placeholder = hms_alloc(hms_problem_outputs(problem), sizeof *is_placeholder);
    for (size_t k = 0; k < problem->n_forecasts; k++)
        is_placeholder[problem->forecasts[k]] =
            !hms_observation_counts(problem->observations, problem->forecasts[k]);
    for (size_t k = 0; problem->observations && k < hms_series_count(problem->observations); k++)
        score_series(problem, k, outputs, is_placeholder, &scores);
    free(is_placeholder);
    return scores;
}

void hms_scores_free(hms_scores *scores) {
    for (size_t i = 0; i < scores->count; i++)
        free(scores->list[i].name);
    free(scores->list);
    *scores = (hms_scores){0};
}

static bool begins_name(const hms_scores *scores, size_t index) {
    return index == 0 || strcmp(scores->list[index].name, scores->list[index - 1].name) != 0;
}

json_t *hms_scores_json(const Hms__Problem *problem, const double *outputs) {
    if (!problem->observations)
        return NULL;
    hms_scores scores = hms_scores_of(problem, outputs);
    json_t *all = json_object(), *periods = NULL;
    for (size_t i = 0; i < scores.count; i++) {
        const hms_score *score = &scores.list[i];
        if (begins_name(&scores, i))
            hms_json_set(all, score->name, periods = json_object());
        json_t *figures =
            json_pack("{sI so so so so}", "n", (json_int_t)score->n, "nse",
                      hms_json_number(score->nse), "kge", hms_json_number(score->kge), "rmse",
                      hms_json_number(score->rmse), "bias", hms_json_number(score->bias));
        if (score->unmodelled)
            hms_json_set(figures, "unmodelled", json_integer((json_int_t)score->unmodelled));
        hms_json_set(periods, hms_period_name(score->period), figures);
    }
    hms_scores_free(&scores);
    return all;
}

/* In UTF-8, where printf() would count bytes. */
static int letters_in(const char *text) {
    int count = 0;
    for (; *text; text++)
        count += (*text & 0xC0) != 0x80;
    return count;
}

static void print_figure(double value, int width, bool is_efficiency) {
    if (!isfinite(value))
        printf(" %*s", width, "-");
    else
        printf(is_efficiency && value > -100 ? " %*.4f"
               : is_efficiency               ? " %*.3g"
                                             : " %*.4g",
               width, value);
}

void hms_scores_print(const Hms__Problem *problem, const double *outputs) {
    hms_scores scores = hms_scores_of(problem, outputs);
    size_t shown = scores.count < MOST_SHOWN ? scores.count : MOST_SHOWN;
    int width = (int)strlen("series");
    for (size_t i = 0; i < shown; i++)
        width = (int)fmax(width, letters_in(scores.list[i].name) + 2 * scores.list[i].is_group);
    if (shown)
        printf("\nThe fit:\n  %-*s  %-11s %7s %9s %9s %11s %11s\n", width, "series", "period", "n",
               "NSE", "KGE", "RMSE", "bias");
    for (size_t i = 0; i < shown; i++) {
        const hms_score *score = &scores.list[i];
        int indent = 2 * score->is_group;
        const char *name = begins_name(&scores, i) ? score->name : "";
        printf("  %*s%s%*s  %-11s %7zu", indent, "", name, width - indent - letters_in(name), "",
               hms_period_name(score->period), score->n);
        print_figure(score->nse, 9, true);
        print_figure(score->kge, 9, true);
        print_figure(score->rmse, 11, false);
        print_figure(score->bias, 11, false);
        if (score->unmodelled)
            printf("   and %zu with no modelled value", score->unmodelled);
        putchar('\n');
    }
    if (scores.count > shown)
        printf("  and %zu more\n", scores.count - shown);
    hms_scores_free(&scores);
}
