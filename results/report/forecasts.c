/* The forecasts, and what the data did and did not inform. */
#include <math.h>

#include "problem/prior/forecasts.h"
#include "results/forecasts/informed.h"
#include "results/report/parts.h"

enum {
    MOST_FORECASTS = 100,
    MOST_GROUPS = 30,
    BEST_SHOWN = 12,
    MOST_BARS = 200,
    STRIP_HEIGHT = 60
};

/* Both intervals on one scale, the prior's behind. */
static void add_ranges(hms_buffer *html, const hms_forecast *each) {
    double reach = hms_student_95(INFINITY) * each->prior_sd;
    const double ranges[2][2] = {{each->prior_value - reach, each->prior_value + reach},
                                 {each->interval[0], each->interval[1]}};
    double low = fmin(ranges[0][0], ranges[1][0]), span = fmax(ranges[0][1], ranges[1][1]) - low;
    hms_buffer_add_text(html, "<td><span class=\"ranges\">");
    for (size_t k = 0; k < 2 && isfinite(reach + each->sd) && span > 0; k++)
        hms_buffer_format(html, "<i style=\"left:%.1f%%;width:%.1f%%\"></i>",
                          100 * (ranges[k][0] - low) / span,
                          100 * (ranges[k][1] - ranges[k][0]) / span);
    hms_buffer_add_text(html, "</span></td>");
}

static void add_number(hms_buffer *html, int digits, double number) {
    if (isfinite(number))
        hms_buffer_format(html, "<td>%.*g</td>", digits, number);
    else
        hms_buffer_add_text(html, "<td>–</td>");
}

static void add_forecast(hms_buffer *html, const char *name, const hms_forecast *each,
                         bool has_prior) {
    int digits = hms_forecast_digits(each);
    hms_buffer_add_text(html, "<tr><td>");
    hms_add_name(html, name);
    hms_buffer_add_text(html, "</td>");
    add_number(html, digits, each->value);
    add_number(html, 3, each->sd);
    if (isfinite(each->sd))
        hms_buffer_format(html, "<td>%.*g to %.*g</td>", digits, each->interval[0], digits,
                          each->interval[1]);
    else
        hms_buffer_add_text(html, "<td>–</td>");
    if (has_prior) {
        add_number(html, digits, each->prior_value);
        add_number(html, 3, each->prior_sd);
        add_ranges(html, each);
    }
    hms_buffer_add_text(html, "</tr>\n");
}

void hms_add_forecasts(hms_buffer *html, const hms_evidence *evidence) {
    const Hms__Problem *problem = evidence->result->problem;
    const hms_inference *inference = evidence->result->inference;
    if (!inference || !problem->n_forecasts)
        return;
    bool has_prior = inference->variance_shares != NULL;
    hms_buffer_format(
        html,
        "<h2>Forecasts</h2>\n<p class=\"note\">They are taken %s.%s%s</p>\n<div class=\"scroll\">"
        "<table><thead><tr><th>forecast</th><th>value</th><th>sd</th><th>95%% interval</th>%s</tr>"
        "</thead><tbody>\n",
        hms_forecast_basis(inference),
        inference->assumes_prior ? " The prior comes from the bounds." : "",
        has_prior ? " The bars are the 95% intervals before the data, in grey, and after." : "",
        has_prior ? "<th>prior value</th><th>prior sd</th><td></td>" : "");
    for (size_t k = 0; k < problem->n_forecasts && k < MOST_FORECASTS; k++)
        add_forecast(html, hms_forecast_name(problem, k), &inference->forecasts[k], has_prior);
    hms_buffer_add_text(html, "</tbody></table></div>\n");
    if (problem->n_forecasts > MOST_FORECASTS)
        hms_buffer_format(html, "<p class=\"note\">result.json has %zu more.</p>\n",
                          problem->n_forecasts - MOST_FORECASTS);
}

static void add_fall(hms_buffer *html, double fall) {
    hms_buffer_format(html,
                      "<td>%.0f%%<span class=\"bar\"><i style=\"width:%.1f%%\"></i></span></td>",
                      100 * fall, 100 * fall);
}

static void add_count_cell(hms_buffer *html, size_t count) {
    hms_buffer_add_text(html, "<td>");
    hms_add_count(html, count);
    hms_buffer_add_text(html, "</td>");
}

static void add_groups(hms_buffer *html, const hms_informed *informed) {
    hms_buffer_format(
        html,
        "<div class=\"scroll\"><table><thead><tr><th>%s</th><th>parameters</th><th>sd "
        "halved</th><th>narrowed</th><th>as before</th><th>mean fall of the sd</th>"
        "</tr></thead><tbody>\n",
        informed->n_groups > MOST_GROUPS ? "largest groups" : "group");
    for (size_t k = 0; k < informed->n_groups && k < MOST_GROUPS; k++) {
        const hms_informed_group *group = &informed->groups[k];
        hms_buffer_add_text(html, "<tr><td>");
        hms_add_name(html, group->name);
        hms_buffer_add_text(html, "</td>");
        add_count_cell(html, group->count);
        for (size_t level = 0; level < HMS_INFORMED_CLASSES; level++)
            add_count_cell(html, group->classes[level]);
        add_fall(html, group->mean_fall);
        hms_buffer_add_text(html, "</tr>\n");
    }
    hms_buffer_add_text(html, "</tbody></table></div>\n");
}

static void add_bar(hms_buffer *html, const hms_result *result, size_t bar, size_t bars) {
    size_t n = result->space->n, first = bar * n / bars, end = (bar + 1) * n / bars, best = first;
    double mean = 0;
    for (size_t j = first; j < end; j++) {
        mean += hms_sd_fall(result, j) / (end - first);
        best = hms_sd_fall(result, j) > hms_sd_fall(result, best) ? j : best;
    }
    hms_buffer_add_text(html, "<g><title>");
    hms_page_add_text(html, hms_result_name(result, best));
    hms_buffer_format(html, ": %.0f%%</title>", 100 * hms_sd_fall(result, best));
    const double heights[] = {STRIP_HEIGHT * hms_sd_fall(result, best), STRIP_HEIGHT * mean};
    for (size_t k = 0; k < 2; k++)
        hms_buffer_format(html, "<rect x=\"%zu\" y=\"%.2f\" width=\"1\" height=\"%.2f\"/>", bar,
                          STRIP_HEIGHT - heights[k], heights[k]);
    hms_buffer_add_text(html, "</g>\n");
}

static void add_strip(hms_buffer *html, const hms_result *result) {
    size_t n = result->space->n, bars = n < MOST_BARS ? n : MOST_BARS;
    hms_buffer_format(
        html,
        "<h3>Along the list of parameters</h3>\n<p class=\"note\">The fall of the sd, "
        "from 0 to 100%%.%s</p>\n<svg class=\"strip\" role=\"img\" aria-label=\"The "
        "fall of each parameter's sd\" viewBox=\"0 0 %zu %d\" "
        "preserveAspectRatio=\"none\">\n",
        n > bars ? " A bar holds neighbours: their mean, and in pale the largest." : "", bars,
        STRIP_HEIGHT);
    for (size_t bar = 0; bar < bars; bar++)
        add_bar(html, result, bar, bars);
    hms_buffer_add_text(html, "</svg>\n<p class=\"note ends\">");
    hms_add_name(html, hms_result_name(result, 0));
    hms_add_name(html, hms_result_name(result, n - 1));
    hms_buffer_add_text(html, "</p>\n");
}

static void add_best(hms_buffer *html, const hms_result *result, const hms_informed *informed) {
    size_t n = result->space->n;
    hms_buffer_format(
        html,
        "<div class=\"scroll\"><table><thead><tr><th>%s</th><th>value</th><th>fall of "
        "the sd</th></tr></thead><tbody>\n",
        n > BEST_SHOWN ? "the best informed" : "parameter");
    for (size_t k = 0; k < n && k < BEST_SHOWN; k++) {
        hms_buffer_add_text(html, "<tr><td>");
        hms_add_name(html, hms_result_name(result, informed->order[k]));
        hms_buffer_add_text(html, "</td>");
        add_number(html, 4, result->best->values[informed->order[k]]);
        add_fall(html, hms_sd_fall(result, informed->order[k]));
        hms_buffer_add_text(html, "</tr>\n");
    }
    hms_buffer_add_text(html, "</tbody></table></div>\n");
}

void hms_add_informed(hms_buffer *html, const hms_evidence *evidence) {
    const hms_result *result = evidence->result;
    if (!result->inference || !result->inference->variance_shares)
        return;
    size_t n = result->space->n;
    hms_informed informed = hms_informed_of(result);
    hms_buffer_format(html,
                      "<h2>What the data informed</h2>\n<p class=\"note\">They determine about "
                      "%.*f combinations of the ",
                      result->inference->informed < 10, result->inference->informed);
    hms_add_counted(html, n, "parameter", "parameters");
    hms_buffer_add_text(html, ". They halve the sd of ");
    hms_add_count(html, informed.all.classes[HMS_WELL_INFORMED]);
    hms_buffer_add_text(html, " and narrow that of ");
    hms_add_count(html, informed.all.classes[HMS_PARTLY_INFORMED]);
    hms_buffer_add_text(html, " by a tenth or more; ");
    hms_add_counted(html, informed.all.classes[HMS_UNINFORMED], "rests", "rest");
    hms_buffer_add_text(html, " on the prior alone.</p>\n");
    if (n > BEST_SHOWN) {
        add_groups(html, &informed);
        add_strip(html, result);
    }
    add_best(html, result, &informed);
    hms_informed_free(&informed);
}
