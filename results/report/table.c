/* The best minima side by side. */
#include <math.h>

#include "problem/parameters.h"
#include "results/report/parts.h"
#include "results/uncertainty/intervals.h"
#include "results/uncertainty/posterior.h"

enum { LEAST_DIGITS = 3, MOST_DIGITS = 16, LONGEST_PLAIN = 6, MOST_CELLS = 5000 };
/* Of many parameters only a few are listed. */
enum { MOST_ROWS = 500, MOST_ROWS_OF_ENSEMBLE = 50, GLIMPSE = 10 };

static void add_tag(hms_buffer *html, const char *words) {
    hms_buffer_format(html, "<span class=\"tag\">%s</span>", words);
}

/* With enough digits to tell its ends apart. */
static void add_interval(hms_buffer *html, double lower, double upper) {
    double size = fmax(fabs(lower), fabs(upper)), whole_digits = floor(log10(size)) + 1;
    double digits = fmax(2 + ceil(log10(size / (upper - lower))), LEAST_DIGITS);
    int shown =
        (int)fmin(fmax(digits, whole_digits <= LONGEST_PLAIN ? whole_digits : 0), MOST_DIGITS);
    hms_buffer_format(html, "<span class=\"interval\">%.*g to %.*g</span>", shown, lower, shown,
                      upper);
}

static double percent_along(const hms_space *space, size_t axis, double value) {
    double at = space->axes[axis].log ? log10(value) : value;
    return fmin(fmax(100 * (at - space->lower[axis]) / space->extent[axis], 0), 100);
}

/* Where the value and its interval lie between the bounds. */
static void add_gauge(hms_buffer *html, const hms_space *space, size_t axis, double value,
                      double lower, double upper) {
    if (!isfinite(space->upper[axis] - space->lower[axis]))
        return;
    hms_buffer_add_text(html, "<span class=\"gauge\">");
    if (!isnan(lower))
        hms_buffer_format(html, "<i style=\"left:%.1f%%;right:%.1f%%\"></i>",
                          percent_along(space, axis, lower),
                          100 - percent_along(space, axis, upper));
    hms_buffer_format(html, "<b style=\"left:%.1f%%\"></b></span>",
                      percent_along(space, axis, value));
}

static void add_estimate(hms_buffer *html, const hms_evidence *evidence, size_t k, size_t axis) {
    const hms_result *result = evidence->result;
    const hms_result_minimum *minimum = &result->minima[k];
    double value = minimum->evaluation->values[axis];
    double lower = result->n_residuals ? evidence->uncertainties[k].lower[axis] : NAN;
    double upper = evidence->uncertainties[k].upper[axis];
    hms_buffer_format(html, "<td><span class=\"value\">%.*g</span>",
                      hms_result_digits(result, minimum, axis), value);
    if (!isnan(lower))
        add_interval(html, lower, upper);
    add_gauge(html, result->space, axis, value, lower, upper);
    hms_determination judged = hms_judge_parameter(evidence, k, axis);
    if (hms_result_bound(result, minimum, axis))
        add_tag(html, "on a bound");
    if (judged != HMS_DETERMINED)
        add_tag(html, judged == HMS_UNDETERMINED ? "not determined" : "hardly determined");
    hms_buffer_add_text(html, "</td>");
}

static void begin_parameter(hms_buffer *html, const Hms__Parameter *parameter) {
    hms_buffer_add_text(html, "<tr class=\"parameter\"><th scope=\"row\">");
    hms_add_name(html, parameter->name);
    if (parameter->role != HMS__PARAMETER__ROLE__SEARCHED)
        hms_buffer_format(html, "<small>%s</small>",
                          parameter->role == HMS__PARAMETER__ROLE__FIXED  ? "fixed"
                          : parameter->role == HMS__PARAMETER__ROLE__TIED ? "tied"
                                                                          : "derived");
    else if (isfinite(parameter->upper - parameter->lower))
        hms_buffer_format(html, "<small>%g to %g%s</small>", parameter->lower, parameter->upper,
                          parameter->log ? ", log" : "");
    hms_buffer_add_text(html, "</th>");
}

static size_t rows_shown(const hms_result *result) {
    size_t count = result->problem->n_parameters;
    return count <= (result->estimate ? MOST_ROWS_OF_ENSEMBLE : MOST_ROWS) ? count
           : result->estimate                                              ? GLIMPSE
                                                                           : MOST_ROWS;
}

static void add_parameters(hms_buffer *html, const hms_evidence *evidence, size_t columns) {
    const Hms__Problem *problem = evidence->result->problem;
    size_t count = problem->n_parameters, axis = 0;
    double *all = hms_alloc(columns * count, sizeof *all);
    for (size_t k = 0; k < columns; k++)
        hms_problem_expand(problem, evidence->wholes[k]->values, all + k * count);
    for (size_t i = 0; i < rows_shown(evidence->result); i++) {
        bool is_searched = problem->parameters[i]->role == HMS__PARAMETER__ROLE__SEARCHED;
        begin_parameter(html, problem->parameters[i]);
        for (size_t k = 0; k < columns; k++)
            if (is_searched)
                add_estimate(html, evidence, k, axis);
            else
                hms_buffer_format(html, "<td><span class=\"value\">%.7g</span></td>",
                                  all[k * count + i]);
        hms_buffer_add_text(html, "</tr>\n");
        axis += is_searched;
    }
    free(all);
}

static void add_headings(hms_buffer *html, const hms_evidence *evidence, size_t columns) {
    const hms_result_minimum *minima = evidence->result->minima;
    hms_buffer_add_text(html, "<thead><tr><td></td>");
    for (size_t k = 0; k < columns; k++)
        hms_buffer_format(html, "<th scope=\"col\"><span class=\"rank\">%zu</span> %s</th>", k + 1,
                          !k                       ? "best"
                          : k < evidence->n_equals ? "as good"
                                                   : "worse");
    hms_buffer_add_text(
        html, "</tr></thead>\n<tbody><tr class=\"objective\"><th scope=\"row\">Objective</th>");
    for (size_t k = 0; k < columns; k++) {
        hms_buffer_format(
            html, "<td><span class=\"value\">%.7g</span>",
            hms_problem_signed(evidence->result->problem, minima[k].evaluation->objective));
        if (!minima[k].converged)
            add_tag(html, "not converged");
        json_t *constraints = hms_result_constraints(evidence->result, &minima[k]);
        if (json_array_size(constraints))
            add_tag(html, "on a constraint");
        json_decref(constraints);
        hms_buffer_add_text(html, "</td>");
    }
    hms_buffer_add_text(html, "</tr>\n");
}

static void add_probabilities(hms_buffer *html, const hms_result_posterior *posterior,
                              size_t columns) {
    if (!posterior)
        return;
    hms_buffer_add_text(html, "<tr id=\"probabilities\"><th scope=\"row\">Probability</th>");
    for (size_t k = 0; k < columns; k++)
        hms_buffer_format(html, "<td>%.1f%%</td>", 100 * posterior->probabilities[k]);
    hms_buffer_add_text(html, "</tr>\n");
}

void hms_add_minima_table(hms_buffer *html, const hms_evidence *evidence) {
    const hms_result *result = evidence->result;
    size_t columns = evidence->n_compared;
    while (columns > 1 && columns * rows_shown(result) > MOST_CELLS)
        columns--;
    if (!columns)
        return;
    hms_buffer_format(
        html,
        "<h2>%s</h2>\n<p class=\"note\">%s where each value lies between its bounds.</p>\n"
        "<div class=\"scroll\"><table id=\"side-by-side\"%s>",
        columns > 1 ? "The minima side by side" : "The parameters",
        result->n_residuals ? "With each value is its 95% interval. The line shows"
                            : "The line shows",
        columns > 1 ? "" : " class=\"lone\"");
    add_headings(html, evidence, columns);
    add_probabilities(html, result->posterior, columns);
    add_parameters(html, evidence, columns);
    hms_buffer_add_text(html, "<tr class=\"found-at\"><th scope=\"row\">Found at evaluation</th>");
    for (size_t k = 0; k < columns; k++) {
        hms_buffer_add_text(html, "<td>");
        hms_add_count(html, result->minima[k].found_at);
        hms_buffer_add_text(html, "</td>");
    }
    hms_buffer_add_text(html, "</tr></tbody></table></div>\n");
    if (rows_shown(result) == result->problem->n_parameters)
        return;
    hms_buffer_format(html, "<p class=\"note\">These are the first %zu of ", rows_shown(result));
    hms_add_count(html, result->problem->n_parameters);
    hms_buffer_add_text(html, "; result.json has them all.</p>\n");
}
