/* The parts of the report, for each other. */
#ifndef HMS_REPORT_PARTS_H
#define HMS_REPORT_PARTS_H

#include "results/history/history.h"
#include "results/scores/scores.h"
#include "results/uncertainty/bands.h"
#include "results/web/page.h"

enum { HMS_MINIMA_COMPARED = 5 };

/* What the report is written from. */
typedef struct {
    const hms_result *result;
    hms_history *history;
    size_t n_compared; /* The best minima, which these two arrays describe. */
    hms_uncertainty uncertainties[HMS_MINIMA_COMPARED];
    Hms__Evaluation *wholes[HMS_MINIMA_COMPARED]; /* With their outputs. */
    hms_scores scores;                            /* Of the best. */
    hms_bands bands;
    size_t n_equals; /* The minima that fit as well as the best, that one too. */
} hms_evidence;

/* judgement.c */

size_t hms_count_equals(const hms_result *result, const hms_history *history);

typedef enum {
    HMS_DETERMINED,
    HMS_UNDETERMINED,
    HMS_WIDE_FOR_BOUNDS,
    HMS_WIDE_FOR_VALUE
} hms_determination;

/* Of a searched parameter, at one of the compared minima. */
hms_determination hms_judge_parameter(const hms_evidence *evidence, size_t minimum, size_t axis);

/* How many evaluations it took to find the last thing that mattered. */
uint64_t hms_last_discovery(const hms_evidence *evidence);

/* wording.c: these append HTML. */

void hms_add_name(hms_buffer *html, const char *name);
/* With its thousands set apart. */
void hms_add_count(hms_buffer *html, uint64_t count);
/* "1 minimum", "2 minima". */
void hms_add_counted(hms_buffer *html, uint64_t count, const char *one, const char *several);
/* What goes before item `index` of a list in a sentence: nothing, a comma or "and". */
void hms_add_separator(hms_buffer *html, size_t index, size_t count);

/* answer.c, forecasts.c, scores.c, warnings.c and table.c: these append HTML too. */

void hms_add_answer(hms_buffer *html, const hms_evidence *evidence);
void hms_add_facts(hms_buffer *html, const hms_evidence *evidence);
void hms_add_closeness(hms_buffer *html, const hms_evidence *evidence);
void hms_add_scores(hms_buffer *html, const hms_evidence *evidence);
void hms_add_warnings(hms_buffer *html, const hms_evidence *evidence);
void hms_add_forecasts(hms_buffer *html, const hms_evidence *evidence);
void hms_add_informed(hms_buffer *html, const hms_evidence *evidence);
void hms_add_minima_table(hms_buffer *html, const hms_evidence *evidence);

/* posterior.c */

void hms_add_posterior(hms_buffer *html, const hms_evidence *evidence);
void hms_add_coverages(hms_buffer *html, const hms_evidence *evidence);
/* Each as [its weight in whole units, its minimum, its first few values]; NULL if there are none.
 */
json_t *hms_draws_json(const hms_result *result);

/* plots.c */

json_t *hms_plots_json(const hms_evidence *evidence);

#endif
