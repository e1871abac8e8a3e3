#include "results/result/pest_files.h"

#include <unistd.h>

#include "problem/observations.h"
#include "problem/parameters.h"
#include "problem/pest/results.h"
#include "problem/strategy.h"
#include "results/uncertainty/posterior.h"
#include "results/uncertainty/slopes.h"
#include "support/csv.h"
#include "support/files.h"

/* Entries of a Jacobian that is written: 1.2 GB. */
static const double MOST_SLOPES = 1e8;

static bool write_minima(const char *folder, const hms_result *result, hms_reader *reader,
                         hms_error *error) {
    hms_pest_remove_results_after(result->problem, folder, result->n_minima);
    bool written =
        !result->best || hms_pest_write_results(result->problem, folder, 0, result->best->values,
                                                result->best->outputs, error);
    for (size_t k = 0; written && k < result->n_minima; k++) {
        Hms__Evaluation *whole =
            hms_reader_evaluation(reader, result->minima[k].evaluation->id, error);
        written = whole && hms_pest_write_results(result->problem, folder, k + 1, whole->values,
                                                  whole->outputs, error);
        hms_message_free(whole);
    }
    return written;
}

static bool may_hold_jacobian(const hms_result *result) {
    size_t n = result->space->n;
    if (!result->best || (double)n * hms_problem_outputs(result->problem) > MOST_SLOPES)
        return false;
    return !hms_strategy_is_ensemble(result->problem->strategy) ||
           (result->estimate && result->estimate->directions == n);
}

/* A file of an earlier ending, which this one does not renew, would be of another point. */
static bool write_jacobian(const char *folder, const hms_result *result, hms_reader *reader,
                           hms_error *error) {
    char *path = hms_format("%s/%s.jcb", folder, result->problem->name);
    hms_slopes slopes =
        may_hold_jacobian(result) ? hms_slopes_at(result, result->minima, reader) : (hms_slopes){0};
    if (!slopes.outputs)
        unlink(path);
    bool written =
        !slopes.outputs || hms_pest_write_jacobian(result->problem, path, slopes.outputs, error);
    hms_slopes_free(&slopes);
    free(path);
    return written;
}

static void add_headers(const Hms__Problem *problem, hms_buffer tables[2]) {
    for (size_t k = 0; k < 2; k++)
        hms_buffer_add_text(&tables[k], "real_name");
    for (size_t i = 0; i < problem->n_parameters; i++) {
        hms_buffer_add_text(&tables[0], ",");
        hms_csv_add_text(&tables[0], problem->parameters[i]->name);
    }
    for (size_t i = 0; i < problem->observations->n_names; i++) {
        hms_buffer_add_text(&tables[1], ",");
        hms_csv_add_text(&tables[1], problem->observations->names[i]);
    }
}

static void add_row(hms_buffer *table, size_t member, const double *numbers, size_t count) {
    hms_buffer_format(table, "\n%zu", member);
    for (size_t i = 0; i < count; i++)
        hms_csv_add_number(table, numbers[i]);
}

static bool fill_tables(const hms_result *result, hms_reader *reader, hms_buffer tables[2],
                        hms_error *error) {
    const Hms__Problem *problem = result->problem;
    const Hms__Sample *sample = result->posterior->sample;
    add_headers(problem, tables);
    for (size_t k = 0; k < sample->n_evaluations; k++) {
        Hms__Evaluation *member = hms_reader_evaluation(reader, sample->evaluations[k], error);
        if (!member)
            return false;
        double *all = hms_alloc(problem->n_parameters, sizeof *all);
        hms_problem_expand(problem, member->values, all);
        add_row(&tables[0], k, all, problem->n_parameters);
        add_row(&tables[1], k, member->outputs, member->n_outputs);
        free(all);
        hms_message_free(member);
    }
    return true;
}

static bool write_ensemble(const char *folder, const hms_result *result, hms_reader *reader,
                           hms_error *error) {
    static const char *const ENDINGS[] = {"par.csv", "obs.csv"};
    hms_buffer tables[2] = {0};
    bool has_members = result->estimate && result->posterior;
    bool written = !has_members || fill_tables(result, reader, tables, error);
    for (size_t k = 0; k < 2; k++) {
        char *path = hms_format("%s/%s.%s", folder, result->problem->name, ENDINGS[k]);
        hms_buffer_add_text(&tables[k], "\n");
        if (has_members)
            written =
                written && hms_file_replace(path, tables[k].data, tables[k].size, 0666, error);
        else if (result->estimate)
            unlink(path);
        hms_buffer_free(&tables[k]);
        free(path);
    }
    return written;
}

bool hms_result_write_pest_files(const char *folder, const hms_result *result, hms_reader *reader,
                                 hms_error *error) {
    return write_minima(folder, result, reader, error) &&
           write_jacobian(folder, result, reader, error) &&
           write_ensemble(folder, result, reader, error);
}
