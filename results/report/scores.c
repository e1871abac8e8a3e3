/* The best minimum's scores, as a table and in a sentence. */
#include <math.h>

#include "problem/observations.h"
#include "results/report/parts.h"
#include "results/scores/scores.h"

enum { MOST_ROWS = 60 };

static void add_cell(hms_buffer *html, double value, bool is_efficiency) {
    if (isfinite(value))
        hms_buffer_format(html, is_efficiency && value > -100 ? "<td>%.3f</td>" : "<td>%.4g</td>",
                          value);
    else
        hms_buffer_add_text(html, "<td>–</td>");
}

static void add_row(hms_buffer *html, const hms_score *score) {
    hms_buffer_format(html, "<tr class=\"%s\"><td>", score->is_group ? "group" : "series");
    hms_add_name(html, score->name);
    hms_buffer_format(html, "</td><td>%s</td><td>", hms_period_name(score->period));
    hms_add_count(html, score->n);
    hms_buffer_add_text(html, "</td>");
    add_cell(html, score->nse, true);
    add_cell(html, score->kge, true);
    add_cell(html, score->rmse, false);
    add_cell(html, score->bias, false);
    hms_buffer_add_text(html, "</tr>\n");
}

void hms_add_scores(hms_buffer *html, const hms_evidence *evidence) {
    const hms_scores *scores = &evidence->scores;
    if (!scores->count)
        return;
    hms_buffer_add_text(
        html,
        "<h2>Scores</h2>\n<p class=\"note\">At the best minimum, of untransformed values. NSE "
        "and KGE are 1 for a perfect fit; bias is modelled minus measured.</p>\n"
        "<div class=\"scroll\"><table><thead><tr><th>series or group</th><th>period</th>"
        "<th>measurements</th><th>NSE</th><th>KGE</th><th>RMSE</th><th>bias</th></tr></thead>"
        "<tbody>\n");
    for (size_t k = 0; k < scores->count && k < MOST_ROWS; k++)
        add_row(html, &scores->list[k]);
    hms_buffer_add_text(html, "</tbody></table></div>\n");
    if (scores->count > MOST_ROWS)
        hms_buffer_format(html, "<p class=\"note\">result.json has %zu more.</p>\n",
                          scores->count - MOST_ROWS);
}

static void add_efficiencies(hms_buffer *html, const hms_score *score) {
    hms_buffer_format(html, "%s a KGE of %.3f and an NSE of %.3f in %s",
                      score->period == HMS_CALIBRATION ? "It has" : ", and", score->kge, score->nse,
                      hms_period_name(score->period));
}

static void add_misses(hms_buffer *html, const hms_score *score) {
    hms_buffer_add_text(html, "The model then differs from the ");
    hms_add_counted(html, score->n, "measurement", "measurements");
    hms_buffer_format(html, " by %.3g (root mean square)", score->rmse);
    if (score->nse > 0)
        hms_buffer_format(html, ", and accounts for %s%.1f%% of their variance",
                          score->nse > 0.999 ? "over " : "", fmin(100 * score->nse, 99.9));
    else if (isfinite(score->nse))
        hms_buffer_add_text(html, ", which is no closer than their mean is");
}

void hms_add_closeness(hms_buffer *html, const hms_evidence *evidence) {
    const Hms__Problem *problem = evidence->result->problem;
    const hms_score *first = evidence->scores.list;
    /* Groups and series may be in different units, and a sum over all would mean nothing. */
    if (!evidence->scores.count || problem->n_groups > 1 || first->period != HMS_CALIBRATION ||
        hms_series_count(problem->observations) > 1)
        return;
    if (hms_series_get(problem->observations, 0).at != HMS__SERIES__AT__DATES ||
        !isfinite(first->kge + first->nse)) {
        add_misses(html, first);
    } else {
        add_efficiencies(html, first);
        if (evidence->scores.count > 1 && first[1].period == HMS_VALIDATION &&
            isfinite(first[1].kge + first[1].nse))
            add_efficiencies(html, &first[1]);
    }
    hms_buffer_add_text(html, ". ");
}
