/* What a reader should know before trusting the answer. */
#include <math.h>
#include <string.h>

#include "problem/warnings.h"
#include "results/report/parts.h"
#include "solvers/forward/model.h"

enum { MOST_NAMED = 12, MOST_PAIRS = 4 };

static const double STRONG_CORRELATION = 0.99;
/* A search that made a discovery after this share of its evaluations had not settled. */
static const double LATE_SHARE = 0.75;

static void begin_warning(hms_buffer *html, const char *kind, const char *title) {
    hms_buffer_format(html, "<li data-kind=\"%s\"><strong>%s</strong> ", kind, title);
}

static void end_warning(hms_buffer *html, const char *advice) {
    hms_buffer_format(html, "%s</li>\n", advice);
}

/* NULL if the search was not cut short. */
static const char *why_cut_short(const hms_evidence *evidence) {
    const hms_result *result = evidence->result;
    const Hms__Answer *summary = result->summary;
    switch (summary->standing->ending) {
    case HMS__ENDING__TARGET:
    case HMS__ENDING__CONVERGED:
        return NULL;
    case HMS__ENDING__INTERRUPTED:
        return "It was interrupted";
    case HMS__ENDING__FAILED:
        return "The run failed";
    case HMS__ENDING__BUDGET:
    case HMS__ENDING__TIME:
        break;
    default:
        return summary->live ? "The run had not ended when this was written" : "The run was killed";
    }
    if (!isnan(result->problem->stop->target))
        return "It met its limit before its target";
    if (result->estimate && result->estimate->settled)
        return NULL;
    bool has_settled =
        result->n_minima && result->minima[0].converged &&
        (double)hms_last_discovery(evidence) <= LATE_SHARE * (double)summary->totals->total;
    return has_settled ? NULL : "It met its limit while it was still making progress";
}

static void warn_of_ending(hms_buffer *html, const hms_evidence *evidence) {
    const hms_result *result = evidence->result;
    const char *why = why_cut_short(evidence), *message = result->summary->standing->message;
    if (why && !hms_warnings_have(result->warnings, "cut-short")) {
        begin_warning(html, "cut-short", "The search was cut short.");
        hms_buffer_format(html, "%s, so there may be better minima.", why);
        hms_buffer_add_text(html,
                            result->summary->live ? "" : " <code>hms resume</code> carries on.");
        if (*message) {
            hms_buffer_add_text(html, "<samp>");
            hms_page_add_text(html, message);
            hms_buffer_add_text(html, "</samp>");
        }
        end_warning(html, "");
    }
    if (result->n_minima && !result->minima[0].converged) {
        begin_warning(html, "not-converged", "The best point is not a converged minimum.");
        end_warning(html, "No local search came to rest there, so its last digits may yet change.");
    }
}

static void warn_of_equals(hms_buffer *html, const hms_evidence *evidence) {
    if (evidence->n_equals < 2)
        return;
    char *title = hms_format("%zu minima fit equally well.", evidence->n_equals);
    begin_warning(html, "equal-minima", title);
    free(title);
    end_warning(html,
                evidence->result->n_residuals
                    ? "These measurements cannot choose between them, and each interval holds "
                      "only around its own minimum. It takes other data or knowledge to decide."
                    : "The objective cannot choose between them.");
}

/* A warning that names the best minimum's parameters of some kind. */
typedef struct {
    const char *kind, *title;
    const char *bound;               /* They sit on this one; or if it is NULL, */
    hms_determination determination; /* they are judged so. */
    const char *of_one, *of_several, *advice;
} concern;

static const concern CONCERNS[] = {
    {"on-bound", "On a bound.", "lower", HMS_DETERMINED, "is on its lower bound",
     "are on their lower bounds",
     "A better minimum may lie beyond, and an interval means little there."},
    {"on-bound", "On a bound.", "upper", HMS_DETERMINED, "is on its upper bound",
     "are on their upper bounds",
     "A better minimum may lie beyond, and an interval means little there."},
    {"undetermined", "Not determined.", NULL, HMS_UNDETERMINED,
     "can change without changing the objective", "can change without changing the objective",
     "What is shown is one choice of many that do as well."},
    {"wide-interval", "Hardly determined.", NULL, HMS_WIDE_FOR_BOUNDS,
     "has a 95% interval more than half as wide as its bounds",
     "have 95% intervals more than half as wide as their bounds",
     "The measurements add little to what was known before."},
    {"wide-interval", "Hardly determined.", NULL, HMS_WIDE_FOR_VALUE,
     "has a 95% interval wider than its value", "have 95% intervals wider than their values",
     "The measurements leave the sign or the order of magnitude open."},
};

static bool applies(const concern *self, const hms_evidence *evidence, size_t axis) {
    if (!self->bound)
        return hms_judge_parameter(evidence, 0, axis) == self->determination;
    const char *bound = hms_result_bound(evidence->result, &evidence->result->minima[0], axis);
    return bound && strcmp(bound, self->bound) == 0;
}

static void warn_of_parameters(hms_buffer *html, const hms_evidence *evidence,
                               const concern *self) {
    size_t axes[MOST_NAMED], count = 0;
    for (size_t i = 0; i < evidence->result->space->n; i++)
        if (applies(self, evidence, i) && count++ < MOST_NAMED)
            axes[count - 1] = i;
    if (!count)
        return;
    begin_warning(html, self->kind, self->title);
    for (size_t k = 0; k < count && k < MOST_NAMED; k++) {
        hms_add_separator(html, k, count);
        hms_add_name(html, hms_result_name(evidence->result, axes[k]));
    }
    if (count > MOST_NAMED)
        hms_buffer_format(html, " and %zu more", count - MOST_NAMED);
    hms_buffer_format(html, " %s. ", count == 1 ? self->of_one : self->of_several);
    end_warning(html, self->advice);
}

static void warn_of_correlations(hms_buffer *html, const hms_evidence *evidence) {
    const hms_result *result = evidence->result;
    size_t n = result->space->n, count = 0;
    for (size_t i = 0; evidence->uncertainties[0].correlation && i < n; i++)
        for (size_t j = i + 1; j < n; j++) {
            double correlation = evidence->uncertainties[0].correlation[i * n + j];
            if (!(fabs(correlation) >= STRONG_CORRELATION) || ++count > MOST_PAIRS)
                continue;
            if (count == 1)
                begin_warning(html, "correlated", "Strongly correlated.");
            hms_buffer_add_text(html, count == 1 ? "" : "; ");
            hms_add_name(html, hms_result_name(result, i));
            hms_buffer_add_text(html, " with ");
            hms_add_name(html, hms_result_name(result, j));
            hms_buffer_format(html, " (%.3f)", correlation);
        }
    if (count > MOST_PAIRS)
        hms_buffer_format(html, "; and %zu more", count - MOST_PAIRS);
    if (count)
        end_warning(html, ". A change in one can be made up for by the other.");
}

static void warn_of_freedom(hms_buffer *html, const hms_result *result) {
    if (result->n_residuals > result->space->n || result->estimate ||
        !isnan(result->minima[0].spread.factor))
        return;
    begin_warning(html, "too-few", "Too few measurements.");
    end_warning(html, "There are no more of them than parameters, so there are no intervals.");
}

static void warn_of_failures(hms_buffer *html, const Hms__Totals *totals) {
    if (!totals->failed)
        return;
    begin_warning(html, "failures", "The model failed at times.");
    hms_add_count(html, totals->failed);
    hms_buffer_add_text(html, " of ");
    hms_add_counted(html, totals->total, "evaluation", "evaluations");
    hms_buffer_add_text(html, " gave no result, and the search could not see those places.");
    for (size_t k = 0; k < totals->n_failures; k++) {
        const Hms__FailureTotals *failure = totals->failures[k];
        hms_buffer_add_text(html, "<samp>");
        hms_add_count(html, failure->count);
        hms_buffer_format(html, " × %s%s", hms_call_status_name(failure->status),
                          *failure->last_words ? ": " : "");
        hms_page_add_text(html, failure->last_words);
        hms_buffer_add_text(html, "</samp>");
    }
    end_warning(html, "");
}

static void repeat_warnings(hms_buffer *html, const Hms__Warnings *warnings) {
    for (size_t k = 0; warnings && k < warnings->n_list; k++) {
        hms_buffer code = {0};
        hms_page_add_text(&code, warnings->list[k]->code);
        begin_warning(html, code.data, code.data);
        hms_page_add_text(html, warnings->list[k]->text);
        end_warning(html, "");
        hms_buffer_free(&code);
    }
}

void hms_add_warnings(hms_buffer *html, const hms_evidence *evidence) {
    repeat_warnings(html, evidence->result->warnings);
    warn_of_ending(html, evidence);
    warn_of_equals(html, evidence);
    for (size_t k = 0; evidence->n_compared && k < HMS_COUNT(CONCERNS); k++)
        warn_of_parameters(html, evidence, &CONCERNS[k]);
    if (evidence->n_compared && evidence->result->n_residuals) {
        warn_of_freedom(html, evidence->result);
        warn_of_correlations(html, evidence);
    }
    warn_of_failures(html, evidence->result->summary->totals);
}
