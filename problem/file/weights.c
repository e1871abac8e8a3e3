/* How much each row of a block counts. */
#include <math.h>

#include "problem/draft.h"
#include "problem/file/block_parts.h"
#include "problem/load.h"
#include "problem/observations.h"
#include "support/memory.h"

/* `sigma` or `weight`. */
typedef struct {
    hms_per_row items;
    bool is_sigma;
    bool is_before_transform;
} spread;

static bool open_spread(const hms_block *self, spread *of) {
    static const char *const UNITS[] = {"transformed", "measured"};
    const hms_entry *sigma = hms_entry_get(self->section, "sigma"),
                    *units = hms_entry_get(self->section, "sigma_units");
    size_t index = 0;
    if (!hms_per_row_open(&of->items, sigma ? sigma : hms_entry_get(self->section, "weight"),
                          self->table, self->rows, self->error) ||
        !hms_entry_word(units, UNITS, HMS_COUNT(UNITS), &index, self->error))
        return false;
    of->is_sigma = sigma != NULL;
    of->is_before_transform = index == 1;
    self->series->has_sigma = of->items.entry != NULL;
    if (sigma && !units && self->series->transform != HMS__OBSERVATIONS__TRANSFORM__NONE)
        hms_problem_notice(self->problem,
                           "sigma is taken in the units of the transformed values%s; if it is in "
                           "those of '%s', add sigma_units: measured",
                           self->series->transform == HMS__OBSERVATIONS__TRANSFORM__LOG
                               ? ", so in log units, where 0.05 is 5%"
                               : "",
                           self->series->name);
    return !units || of->items.entry ||
           hms_entry_fail(units, self->error, "'sigma_units' needs a 'sigma'");
}

static bool read_weight(const hms_block *self, const spread *of, size_t row, double *weight) {
    double number = 1;
    if (of->items.entry &&
        !hms_per_row_number(&of->items, row, HMS_GAPS_REFUSED, &number, self->error))
        return false;
    *weight = of->is_sigma ? 1 / number : number;
    if (!(*weight >= 0 && isfinite(*weight))) {
        hms_fail(self->error, HMS_BAD_INPUT, "a %s, not %s",
                 of->is_sigma ? "sigma must be above 0" : "weight must be 0 or more",
                 hms_per_row_text(&of->items, row));
        return hms_per_row_blame(&of->items, row, self->error);
    }
    if (!of->is_before_transform || *weight == 0)
        return true;
    *weight /= hms_series_transform_slope(self->series, self->observations->values[row]);
    if (*weight > 0 && isfinite(*weight))
        return true;
    hms_fail(self->error, HMS_BAD_INPUT,
             "at the value %s the transform has no slope that could convert a sigma; choose "
             "another, or make the row a gap",
             hms_per_row_text(&self->values, row));
    return hms_per_row_blame(&self->values, row, self->error);
}

static bool read_warmup(const hms_block *self) {
    uint64_t warmup = 0;
    if (!hms_entry_count(hms_entry_get(self->section, "warmup"), 0, HMS_MAX_OBSERVATIONS, &warmup,
                         self->error))
        return false;
    self->series->warmup = (uint32_t)warmup;
    return warmup < self->rows ||
           hms_entry_fail(hms_entry_get(self->section, "warmup"), self->error,
                          "'warmup' leaves none of the %zu observations", self->rows);
}

/* Only the rows that are fitted need a sigma. */
bool hms_read_weights(const hms_block *self) {
    Hms__Observations *all = self->observations;
    spread of;
    if (!open_spread(self, &of) || !read_warmup(self))
        return false;
    all->weights = hms_alloc(all->n_weights = self->rows, sizeof *all->weights);
    if (self->series->n_calibrate || self->series->n_validate)
        all->stated_weights =
            hms_alloc(all->n_stated_weights = self->rows, sizeof *all->stated_weights);
    size_t counted = 0;
    for (size_t row = 0; row < self->rows; row++) {
        double weight = all->weights[row] = 1;
        bool is_fitted = !isnan(all->values[row]) &&
                         hms_observation_period(all, self->series, row) == HMS_CALIBRATION;
        bool read = (is_fitted || all->stated_weights) && read_weight(self, &of, row, &weight);
        if (is_fitted && !read)
            return false;
        all->weights[row] = is_fitted ? weight : 0;
        if (all->stated_weights)
            all->stated_weights[row] = read ? weight : 0;
        counted += all->weights[row] > 0;
    }
    return counted > 0 ||
           hms_entry_fail(
               self->section, self->error,
               "no observation counts: each is a gap, in the warm-up%s or without weight",
               all->stated_weights ? ", outside the calibration period" : "");
}
