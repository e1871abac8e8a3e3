#include "results/pictures/series.h"

#include <math.h>
#include <stdio.h>

#include "problem/observations.h"
#include "problem/series/at.h"
#include "results/scores/scores.h"

/* Over all series. Dated ones can be zoomed into, which makes more rows worth their bytes. */
enum { MOST_SERIES = 24, MOST_DATED_ROWS = 60000, MOST_OTHER_ROWS = 6000, LEAST_ROWS = 4000 };
enum { DIGITS = 5, DURATION_POINTS = 240, MOST_GROUP_COLOURS = 8 };

/* One series. Its arrays begin at its first row. */
typedef struct {
    const Hms__Observations *observations;
    Hms__Series series;
    const double *outputs; /* Of the whole problem. */
    const double *at;      /* NULL where the rows stand at their numbers. */
    const double *measured, *modelled;
    size_t *rows; /* Those that are drawn, from left to right. */
    size_t n_rows;
} picture;

double hms_picture_residual(const Hms__Observations *observations, const Hms__Series *series,
                            const double *outputs, size_t row) {
    if (!hms_observation_is_scored(observations, series, row))
        return NAN;
    const double *weights =
        observations->n_stated_weights ? observations->stated_weights : observations->weights;
    return weights[row] * (hms_series_transform(series, outputs[row]) -
                           hms_series_transform(series, observations->values[row]));
}

/* A formula of one column is best seen against that column. */
static const Hms__Column *lone_column(const picture *self) {
    bool has_one =
        self->observations->n_columns == 1 && self->series.at == HMS__SERIES__AT__NOWHERE;
    return has_one ? self->observations->columns[0] : NULL;
}

static void order_rows(picture *self) {
    if (self->at) {
        self->rows = hms_at_order(self->at, self->series.count, &self->n_rows);
        return;
    }
    self->rows = hms_alloc(self->series.count, sizeof *self->rows);
    for (; self->n_rows < self->series.count; self->n_rows++)
        self->rows[self->n_rows] = self->n_rows;
}

static void mark_extremes(const double *values, const size_t *rows, size_t count, bool *marks) {
    size_t lowest = 0, highest = 0;
    for (size_t k = 1; k < count; k++) {
        if (values[rows[k]] < values[rows[lowest]] || isnan(values[rows[lowest]]))
            lowest = k;
        if (values[rows[k]] > values[rows[highest]] || isnan(values[rows[highest]]))
            highest = k;
    }
    marks[lowest] = marks[highest] = true;
}

/* Keeps the highest and lowest of each stretch, so that no flood or drought is lost. */
static void thin_rows(picture *self, size_t most) {
    if (self->n_rows <= most)
        return;
    size_t stretch = 4 * self->n_rows / most + 1, kept = 0;
    bool *marks = hms_alloc(self->n_rows, sizeof *marks);
    for (size_t k = 0; k < self->n_rows; k += stretch) {
        size_t count = self->n_rows - k < stretch ? self->n_rows - k : stretch;
        mark_extremes(self->measured, self->rows + k, count, marks + k);
        mark_extremes(self->modelled, self->rows + k, count, marks + k);
    }
    for (size_t k = 0; k < self->n_rows; k++)
        if (marks[k])
            self->rows[kept++] = self->rows[k];
    self->n_rows = kept;
    free(marks);
}

/* With the digits that a picture can show: more where the values lie far from 0 for their range. */
static json_t *rounded_json(const double *values, const size_t *rows, size_t count) {
    double lowest = INFINITY, highest = -INFINITY;
    for (size_t k = 0; k < count; k++) {
        lowest = fmin(lowest, values[rows[k]]);
        highest = fmax(highest, values[rows[k]]);
    }
    double offset = log10(fmax(fabs(lowest), fabs(highest)) / (highest - lowest));
    int digits = DIGITS + (offset > 0 ? (int)fmin(ceil(offset), 10) : 0);
    json_t *list = json_array();
    for (size_t k = 0; k < count; k++) {
        char text[32];
        snprintf(text, sizeof text, "%.*g", digits, values[rows[k]]);
        json_array_append_new(list, hms_json_number(strtod(text, NULL)));
    }
    return list;
}

static void add_columns(json_t *object, const picture *self, const Hms__Problem *problem) {
    const Hms__Observations *observations = self->observations;
    bool has_colours = observations->n_groups && problem->n_groups <= MOST_GROUP_COLOURS;
    json_t *at = json_array(), *periods = json_array(), *groups = has_colours ? json_array() : NULL;
    double *residuals = hms_alloc(self->series.count, sizeof *residuals);
    for (size_t k = 0; k < self->n_rows; k++) {
        size_t i = self->rows[k], row = self->series.first + i;
        json_array_append_new(at, hms_json_number(self->at ? self->at[i] : (double)i + 1));
        json_array_append_new(
            periods, json_integer(hms_observation_period(observations, &self->series, row)));
        if (groups)
            json_array_append_new(groups, json_integer(observations->groups[row]));
        residuals[i] = hms_picture_residual(observations, &self->series, self->outputs, row);
    }
    hms_json_set(object, "at", at);
    hms_json_set(object, "periods", periods);
    hms_json_set(object, "groups", groups);
    hms_json_set(object, "measured", rounded_json(self->measured, self->rows, self->n_rows));
    hms_json_set(object, "modelled", rounded_json(self->modelled, self->rows, self->n_rows));
    hms_json_set(object, "residuals", rounded_json(residuals, self->rows, self->n_rows));
    free(residuals);
}

/* The rank, from the highest at 0, of each point of a duration curve. Both tails get more. */
static size_t duration_rank(size_t point, size_t count) {
    if (count <= DURATION_POINTS)
        return point;
    double share = (1 - cos(M_PI * (double)point / (DURATION_POINTS - 1))) / 2;
    return (size_t)lround(share * (double)(count - 1));
}

/* [share of the time that it is exceeded, value], by Weibull's plotting position. */
static json_t *duration_json(const double *values, size_t length) {
    size_t count, *rising = hms_at_order(values, length, &count);
    json_t *curve = json_array();
    for (size_t point = 0; point < count && point < DURATION_POINTS; point++) {
        size_t rank = duration_rank(point, count);
        double pair[] = {(double)(rank + 1) / (double)(count + 1),
                         values[rising[count - 1 - rank]]};
        json_array_append_new(curve, hms_json_numbers(pair, 2));
    }
    free(rising);
    return curve;
}

/* Both curves of a period are of the same rows: those that have both values. */
static json_t *durations_json(const picture *self) {
    size_t length = self->series.count;
    double *measured = hms_alloc(2 * length, sizeof *measured), *modelled = measured + length;
    json_t *durations = json_object();
    for (hms_period period = HMS_CALIBRATION; period <= HMS_VALIDATION; period++) {
        size_t count = 0;
        for (size_t i = 0; i < length; i++)
            if (isfinite(self->measured[i] + self->modelled[i]) &&
                hms_observation_period(self->observations, &self->series, self->series.first + i) ==
                    period) {
                measured[count] = self->measured[i];
                modelled[count++] = self->modelled[i];
            }
        if (count > 1)
            hms_json_set(durations, hms_period_name(period),
                         json_pack("{so so}", "measured", duration_json(measured, count),
                                   "modelled", duration_json(modelled, count)));
    }
    free(measured);
    return durations;
}

static json_t *bands_json(const picture *self, const hms_bands *bands) {
    json_t *object = bands->count ? json_object() : NULL;
    for (size_t k = 0; k < bands->count; k++)
        if (k != HMS_MEDIAN)
            hms_json_set(object, bands->columns[k].name,
                         rounded_json(bands->columns[k].values + self->series.first, self->rows,
                                      self->n_rows));
    return object;
}

static json_t *series_json(const hms_result *result, const hms_bands *bands, size_t index,
                           size_t n_series) {
    const Hms__Observations *observations = result->problem->observations;
    picture self = {observations, hms_series_get(observations, index), result->best->outputs,
                    .at = NULL};
    const Hms__Series *series = &self.series;
    const Hms__Column *column = lone_column(&self);
    bool is_placed = series->at != HMS__SERIES__AT__NOWHERE;
    bool is_dated = series->at == HMS__SERIES__AT__DATES;
    if (is_placed || column)
        self.at = (column ? column->values : observations->at) + series->first;
    self.measured = observations->values + series->first;
    self.modelled = self.outputs + series->first;
    order_rows(&self);
    size_t placed = self.n_rows, most = (is_dated ? MOST_DATED_ROWS : MOST_OTHER_ROWS) / n_series;
    thin_rows(&self, most > LEAST_ROWS ? most : LEAST_ROWS);
    json_t *object = json_pack(
        "{so ss so sI}", "name", hms_json_text(series->name), "axis",
        is_placed ? hms_at_kind_name(series->at) : (column ? "numbers" : "rows"), "axis_name",
        hms_json_text(column ? column->name : series->at_name), "count", (json_int_t)placed);
    add_columns(object, &self, result->problem);
    hms_json_set(object, "durations", is_dated ? durations_json(&self) : NULL);
    hms_json_set(object, "bands", bands_json(&self, bands));
    free(self.rows);
    return object;
}

json_t *hms_series_pictures_json(const hms_result *result, const hms_bands *bands) {
    const Hms__Problem *problem = result->problem;
    if (!result->best || !problem->observations)
        return NULL;
    size_t count = hms_series_count(problem->observations);
    size_t drawn = count < MOST_SERIES ? count : MOST_SERIES;
    json_t *list = json_array();
    for (size_t k = 0; k < drawn; k++)
        json_array_append_new(list, series_json(result, bands, k, drawn));
    size_t n_colours = problem->n_groups <= MOST_GROUP_COLOURS ? problem->n_groups : 0;
    return json_pack("{sI sI so so so*}", "evaluation", (json_int_t)result->best->id, "count",
                     (json_int_t)count, "list", list, "groups",
                     hms_json_texts(problem->groups, n_colours), "scores",
                     hms_scores_json(problem, result->best->outputs));
}
