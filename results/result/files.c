#include "results/result/files.h"

#include <unistd.h>

#include "results/report/report.h"
#include "results/result/pest_files.h"
#include "results/uncertainty/bands.h"
#include "results/uncertainty/posterior.h"
#include "support/files.h"

static int append(const char *text, size_t size, void *buffer) {
    hms_buffer_add(buffer, text, size);
    return 0;
}

static bool write_json(const char *folder, const json_t *json, hms_error *error) {
    hms_buffer text = {0};
    json_dump_callback(json, append, &text, JSON_INDENT(1));
    hms_buffer_add_text(&text, "\n");
    char *path = hms_path_join(folder, HMS_RESULT_FILE);
    bool written = hms_file_replace(path, text.data, text.size, 0666, error);
    free(path);
    hms_buffer_free(&text);
    return written;
}

static bool write_fit(const char *folder, const hms_result *result, hms_reader *reader,
                      hms_error *error) {
    if (!result->problem->observations || !result->best)
        return true;
    hms_bands bands = hms_bands_of(result, reader);
    bool written = hms_fit_table_write(folder, result->problem, result->best->outputs,
                                       bands.columns, bands.count, error);
    hms_bands_free(&bands);
    return written;
}

/* An inline run has no report unless one was asked for; that one must not go stale. */
static bool write_report(const hms_run_folder *run, const hms_result *result, hms_reader *reader,
                         hms_error *error) {
    char *path = hms_path_join(run->absolute_path, HMS_REPORT_FILE);
    bool wanted = run->options->mode != HMS__OPTIONS__MODE__INLINE || access(path, F_OK) == 0;
    bool written = !wanted || hms_report_write(path, result, reader, error);
    free(path);
    return written;
}

bool hms_result_write_files(const hms_run_folder *run, const hms_result *result, const json_t *json,
                            hms_reader *reader, hms_error *error) {
    return write_json(run->absolute_path, json, error) &&
           write_fit(run->absolute_path, result, reader, error) &&
           hms_result_posterior_write(run->absolute_path, result, error) &&
           (!result->problem->from_pest ||
            hms_result_write_pest_files(run->absolute_path, result, reader, error)) &&
           write_report(run, result, reader, error);
}
