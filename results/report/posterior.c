/* The posterior: its marginals, how many measurements its bands hold, and its draws. */
#include <math.h>

#include "problem/observations.h"
#include "results/report/parts.h"
#include "results/uncertainty/posterior.h"

enum { MOST_MARGINALS = 30, MOST_CORNER_AXES = 8, DRAWS = 1500, MOST_SERIES = 24 };

static void add_marginals(hms_buffer *html, const hms_result *result) {
    size_t n = result->space->n;
    hms_buffer_add_text(html, "<div class=\"scroll\"><table id=\"marginals\"><thead><tr>"
                              "<th>parameter</th><th>median</th><th>2.5%</th><th>97.5%</th>"
                              "<th>mean</th><th>standard deviation</th></tr></thead><tbody>\n");
    for (size_t i = 0; i < n && i < MOST_MARGINALS; i++) {
        const hms_marginal *marginal = &result->posterior->marginals[i];
        double spreads = fabs(marginal->mean) / marginal->sd;
        int digits = 4 + (spreads > 10 ? (int)fmin(log10(spreads), 12) : 0);
        hms_buffer_add_text(html, "<tr><td>");
        hms_add_name(html, hms_result_name(result, i));
        hms_buffer_format(html,
                          "</td><td>%.*g</td><td>%.*g</td><td>%.*g</td><td>%.*g</td><td>%.3g</td>"
                          "</tr>\n",
                          digits, marginal->median, digits, marginal->interval[0], digits,
                          marginal->interval[1], digits, marginal->mean, marginal->sd);
    }
    hms_buffer_add_text(html, "</tbody></table></div>\n");
    if (n > MOST_MARGINALS)
        hms_buffer_format(html, "<p class=\"note\">posterior.csv has %zu more.</p>\n",
                          n - MOST_MARGINALS);
}

void hms_add_posterior(hms_buffer *html, const hms_evidence *evidence) {
    const hms_result_posterior *posterior = evidence->result->posterior;
    if (!posterior)
        return;
    hms_buffer_add_text(html, "<h2>The posterior</h2>\n<p class=\"note\">From ");
    hms_add_counted(html, posterior->count, "draw", "draws");
    hms_buffer_add_text(html, posterior->sample->settled
                                  ? ". It has settled.</p>\n"
                                  : ". <b>It has not settled</b>, so take it as a sketch.</p>\n");
    add_marginals(html, evidence->result);
    hms_buffer_add_text(html, "<figure id=\"corner\"></figure>\n");
}

static void add_coverage(hms_buffer *html, const hms_evidence *evidence, const Hms__Series *series,
                         hms_period period) {
    const Hms__Observations *observations = evidence->result->problem->observations;
    const double *low = evidence->bands.columns[HMS_OBSERVED_LOW].values;
    const double *high = evidence->bands.columns[HMS_OBSERVED_HIGH].values;
    size_t count = 0, inside = 0;
    for (size_t row = series->first; row < series->first + series->count; row++) {
        double measured = observations->values[row];
        if (isnan(measured + low[row] + high[row]) ||
            hms_observation_period(observations, series, row) != period)
            continue;
        count++;
        inside += low[row] <= measured && measured <= high[row];
    }
    if (!count)
        return;
    hms_buffer_add_text(html, "<li>");
    hms_add_name(html, series->name);
    hms_buffer_format(html, ", %s: <b>%.1f%%</b> of ", hms_period_name(period),
                      100 * (double)inside / (double)count);
    hms_add_counted(html, count, "measurement", "measurements");
    hms_buffer_add_text(html, "</li>\n");
}

void hms_add_coverages(hms_buffer *html, const hms_evidence *evidence) {
    const Hms__Observations *observations = evidence->result->problem->observations;
    if (!evidence->bands.count || !observations)
        return;
    hms_buffer_add_text(html, "<p class=\"note\">The inner band holds 95% of the model's outputs "
                              "under the posterior. The outer adds the errors, and should hold "
                              "about 95% of the measurements:</p>\n<ul id=\"coverage\">\n");
    for (size_t k = 0; k < hms_series_count(observations) && k < MOST_SERIES; k++) {
        Hms__Series series = hms_series_get(observations, k);
        add_coverage(html, evidence, &series, HMS_CALIBRATION);
        add_coverage(html, evidence, &series, HMS_VALIDATION);
    }
    hms_buffer_add_text(html, "</ul>\n");
}

json_t *hms_draws_json(const hms_result *result) {
    const hms_result_posterior *posterior = result->posterior;
    if (!posterior)
        return NULL;
    size_t n = result->space->n, axes = n < MOST_CORNER_AXES ? n : MOST_CORNER_AXES, taken = 0;
    json_t *draws = json_array();
    double reached = 0;
    /* Systematic resampling, after which each draw stands for a whole number of equal weights. */
    for (size_t k = 0; k < posterior->count; k++) {
        reached += posterior->sample->weights[k];
        size_t copies = (size_t)lround(reached * DRAWS) - taken;
        taken += copies;
        if (copies)
            json_array_append_new(
                draws, json_pack("[IIo]", (json_int_t)copies, (json_int_t)posterior->minima[k],
                                 hms_json_numbers(posterior->values + k * n, axes)));
    }
    return draws;
}
