#include "results/scores/fit_table.h"

#include "problem/observations.h"
#include "problem/series/at.h"
#include "problem/trial/trial.h"
#include "support/csv.h"
#include "support/memory.h"

static const char HEADER[] = "series,name,at,period,measured,modelled";

typedef struct {
    const Hms__Problem *problem;
    const double *outputs;
    const hms_fit_column *more;
    size_t n_more;
    hms_buffer text;
} table;

static void add_series(table *self, const Hms__Series *series) {
    const Hms__Observations *observations = self->problem->observations;
    char *const *names = hms_output_names(self->problem);
    bool with_time = hms_series_has_times(observations, series);
    hms_buffer *text = &self->text;
    for (size_t row = series->first; row < series->first + series->count; row++) {
        hms_csv_add_text(text, series->name);
        hms_buffer_add_text(text, ",");
        hms_csv_add_text(text, names ? names[row] : "");
        hms_buffer_format(text, ",%s,%s",
                          series->at ? hms_at_format(series, observations->at[row], with_time).text
                                     : "",
                          hms_period_name(hms_observation_period(observations, series, row)));
        hms_csv_add_number(text, observations->values[row]);
        hms_csv_add_number(text, self->outputs[row]);
        for (size_t k = 0; k < self->n_more; k++)
            hms_csv_add_number(text, self->more[k].values[row]);
        if (observations->n_groups) {
            hms_buffer_add_text(text, ",");
            hms_csv_add_text(text, self->problem->groups[observations->groups[row]]);
        }
        hms_buffer_add_text(text, "\n");
    }
}

bool hms_fit_table_write(const char *folder, const Hms__Problem *problem, const double *outputs,
                         const hms_fit_column *more, size_t n_more, hms_error *error) {
    table self = {problem, outputs, more, n_more, {0}};
    hms_buffer_add_text(&self.text, HEADER);
    for (size_t k = 0; k < n_more; k++)
        hms_buffer_format(&self.text, ",%s", more[k].name);
    hms_buffer_add_text(&self.text, problem->observations->n_groups ? ",group\n" : "\n");
    for (size_t k = 0; k < hms_series_count(problem->observations); k++) {
        Hms__Series series = hms_series_get(problem->observations, k);
        add_series(&self, &series);
    }
    bool written = hms_csv_write(folder, HMS_FIT_FILE, HEADER, &self.text, error);
    hms_buffer_free(&self.text);
    return written;
}
