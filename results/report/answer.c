/* The answer in plain words, and the run's facts. */
#include <inttypes.h>
#include <math.h>

#include "problem/observations.h"
#include "problem/parameters.h"
#include "results/report/parts.h"
#include "results/result/text.h"
#include "results/uncertainty/intervals.h"

enum { MOST_VALUES_SPELLED = 8 };

static void add_best(hms_buffer *html, const hms_result *result) {
    const hms_result_minimum *best = &result->minima[0];
    size_t n = result->space->n;
    hms_buffer_format(html, "<p class=\"lead\">The %s has ",
                      !best->converged            ? "best point found so far"
                      : result->n_residuals       ? "best fit"
                      : result->problem->maximize ? "highest maximum"
                                                  : "lowest minimum");
    for (size_t i = 0; n <= MOST_VALUES_SPELLED && i < n; i++) {
        hms_add_separator(html, i, n);
        hms_add_name(html, hms_result_name(result, i));
        hms_buffer_format(html, "&nbsp;=&nbsp;<b>%.*g</b>", hms_result_digits(result, best, i) - 1,
                          best->evaluation->values[i]);
    }
    if (n > MOST_VALUES_SPELLED)
        hms_add_counted(html, n, "parameter", "parameters");
    hms_buffer_format(html, ", with an objective of <b id=\"best-objective\">%.7g</b>.</p>\n",
                      hms_problem_signed(result->problem, best->evaluation->objective));
}

static void add_rivals(hms_buffer *html, const hms_evidence *evidence) {
    const hms_result *result = evidence->result;
    if (result->problem->gaussian || result->problem->regularisation)
        hms_buffer_format(html, "The data's part of the objective, the misfit, is %.4g. ",
                          result->misfit);
    if (result->estimate) {
        hms_buffer_add_text(html, "No other minimum was looked for. ");
        return;
    }
    if (result->n_minima == 1) {
        hms_buffer_add_text(html,
                            result->minima[0].converged ? "No other minimum was found. " : "");
        return;
    }
    hms_buffer_add_text(html, "The search found ");
    hms_add_counted(html, result->n_minima - 1, "other minimum", "other minima");
    if (evidence->n_equals > 1)
        hms_buffer_format(html,
                          ", and <b>the answer is not unique</b>: the best %zu are equally good. ",
                          evidence->n_equals);
    else
        hms_buffer_format(
            html, "; %s is worse, with an objective of %.4g. ",
            result->n_minima == 2 ? "it" : "the next best",
            hms_problem_signed(result->problem, result->minima[1].evaluation->objective));
}

static const char *describe_ending(const Hms__Answer *summary) {
    static const char *const ENDINGS[] = {[HMS__ENDING__TARGET] = "reached its target",
                                          [HMS__ENDING__BUDGET] = "used up its budget",
                                          [HMS__ENDING__TIME] = "used up its time",
                                          [HMS__ENDING__CONVERGED] = "came to its own end",
                                          [HMS__ENDING__INTERRUPTED] = "was interrupted",
                                          [HMS__ENDING__FAILED] = "failed"};
    size_t ending = summary->standing->ending;
    if (ending && ending < HMS_COUNT(ENDINGS))
        return ENDINGS[ending];
    return summary->live ? "was still going" : "was killed";
}

static void add_ending(hms_buffer *html, const hms_evidence *evidence) {
    const Hms__Answer *summary = evidence->result->summary;
    hms_buffer_format(html, "The run %s after ", describe_ending(summary));
    hms_add_counted(html, summary->totals->total, "evaluation", "evaluations");
    hms_buffer_add_text(html, " of the model");
    uint64_t last = evidence->n_compared ? hms_last_discovery(evidence) : 0;
    if (last && 2 * last < summary->totals->total) {
        hms_buffer_add_text(html, "; nothing notably better turned up after the first ");
        hms_add_count(html, last);
    }
    hms_buffer_add_text(html, ".");
    if (summary->standing->ending == HMS__ENDING__CONVERGED && !isnan(summary->standing->unseen))
        hms_buffer_format(
            html, " The chance that one more search would end in a new minimum is about %.2g%%.",
            100 * summary->standing->unseen);
}

void hms_add_answer(hms_buffer *html, const hms_evidence *evidence) {
    if (evidence->n_compared) {
        add_best(html, evidence->result);
        hms_buffer_add_text(html, "<p>");
        hms_add_closeness(html, evidence);
        add_rivals(html, evidence);
    } else {
        hms_buffer_add_text(html, "<p class=\"lead\">There is no answer: the model has not run "
                                  "successfully at any point.</p>\n<p>");
    }
    add_ending(html, evidence);
    hms_buffer_add_text(html, "</p>\n");
}

static void begin_fact(hms_buffer *html, const char *id, const char *label) {
    hms_buffer_format(html, "<div><dt>%s</dt><dd id=\"%s\">", label, id);
}

static void add_text_fact(hms_buffer *html, const char *id, const char *label, const char *text) {
    begin_fact(html, id, label);
    hms_page_add_text(html, text);
    hms_buffer_add_text(html, "</dd></div>\n");
}

static void add_count_fact(hms_buffer *html, const char *id, const char *label, uint64_t count) {
    begin_fact(html, id, label);
    hms_add_count(html, count);
    hms_buffer_add_text(html, "</dd></div>\n");
}

void hms_add_facts(hms_buffer *html, const hms_evidence *evidence) {
    const hms_result *result = evidence->result;
    const Hms__Answer *summary = result->summary;
    char seed[24];
    snprintf(seed, sizeof seed, "%" PRIu64, result->problem->seed);
    add_count_fact(html, "minima-count", "Minima", result->n_minima);
    add_count_fact(html, "evaluations", "Evaluations", summary->totals->total);
    add_count_fact(html, "failed", "Failed", summary->totals->failed);
    add_text_fact(html, "seconds", "Time", hms_duration_format(summary->standing->seconds).text);
    add_text_fact(html, "status", "Status", hms_summary_status(summary));
    add_text_fact(html, "strategy", "Strategy", result->problem->strategy->name);
    add_text_fact(html, "seed", "Seed", seed);
}
