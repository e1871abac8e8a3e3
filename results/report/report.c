#include "results/report/report.h"

#include "results/report/parts.h"
#include "support/files.h"

static const char *const SCRIPTS[] = {"dom",  "scale",  "plot", "convergence", "points", "dates",
                                      "save", "series", "fit",  "report",      "corner", NULL};

static bool gather(hms_evidence *evidence, hms_reader *reader, hms_error *error) {
    const hms_result *result = evidence->result;
    evidence->history = hms_history_new(result->problem, NULL);
    if (!hms_history_read(evidence->history, reader, result->summary, error))
        return false;
    if (result->best)
        evidence->scores = hms_scores_of(result->problem, result->best->outputs);
    evidence->bands = hms_bands_of(result, reader);
    evidence->n_equals = hms_count_equals(result, evidence->history);
    for (size_t k = 0; k < result->n_minima && k < HMS_MINIMA_COMPARED; k++) {
        const hms_result_minimum *minimum = &result->minima[k];
        if (!(evidence->wholes[k] = hms_reader_evaluation(reader, minimum->evaluation->id, error)))
            return false;
        evidence->uncertainties[evidence->n_compared++] = hms_result_uncertainty(result, minimum);
    }
    return true;
}

static void release(hms_evidence *evidence) {
    for (size_t k = 0; k < evidence->n_compared; k++) {
        hms_uncertainty_free(&evidence->uncertainties[k]);
        hms_message_free(evidence->wholes[k]);
    }
    hms_scores_free(&evidence->scores);
    hms_bands_free(&evidence->bands);
    hms_history_destroy(&evidence->history);
}

static void add_title(hms_buffer *html, const hms_evidence *evidence) {
    hms_page_add_text(html, evidence->result->problem->name);
}

static void add_plots(hms_buffer *html, const hms_evidence *evidence) {
    hms_page_add_json(html, hms_plots_json(evidence));
}

static const struct {
    const char *slot;
    void (*add)(hms_buffer *html, const hms_evidence *evidence);
} PARTS[] = {{"title", add_title},
             {"answer", hms_add_answer},
             {"facts", hms_add_facts},
             {"warnings", hms_add_warnings},
             {"minima", hms_add_minima_table},
             {"forecasts", hms_add_forecasts},
             {"informed", hms_add_informed},
             {"posterior", hms_add_posterior},
             {"coverages", hms_add_coverages},
             {"scores", hms_add_scores},
             {"plots", add_plots}};

static void compose(hms_buffer *page, const hms_evidence *evidence) {
    hms_buffer parts[HMS_COUNT(PARTS)] = {0};
    hms_page_slot slots[HMS_COUNT(PARTS) + 1] = {0};
    for (size_t k = 0; k < HMS_COUNT(PARTS); k++) {
        PARTS[k].add(&parts[k], evidence);
        slots[k] = (hms_page_slot){PARTS[k].slot, parts[k].data};
    }
    hms_page_compose(page, "report", SCRIPTS, slots);
    for (size_t k = 0; k < HMS_COUNT(PARTS); k++)
        hms_buffer_free(&parts[k]);
}

bool hms_report_write(const char *path, const hms_result *result, hms_reader *reader,
                      hms_error *error) {
    hms_evidence evidence = {.result = result};
    hms_buffer page = {0};
    bool gathered = gather(&evidence, reader, error);
    if (gathered)
        compose(&page, &evidence);
    bool written = gathered && hms_file_replace(path, page.data, page.size, 0666, error);
    hms_buffer_free(&page);
    release(&evidence);
    return written;
}
