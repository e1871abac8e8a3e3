#include "agents/master/planner/survey.h"

#include "support/memory.h"

void hms_survey_open(hms_survey *survey, hms_campaign *campaign, size_t level, hms_minima *minima,
                     uint64_t seed) {
    size_t n = campaign->space->n;
    *survey = (hms_survey){.campaign = campaign,
                           .n = n,
                           .level = level,
                           .cost = 1,
                           .finest = minima != NULL,
                           .minima = minima ? minima : hms_minima_new(campaign->space),
                           .sites = {n, HMS_ROWS(hms_site, n)},
                           .demes = HMS_ROWS(hms_deme, n),
                           .random = hms_random_stream(seed, level),
                           .work = hms_alloc(n, sizeof(double))};
    survey->terrain.rugged = 0.5;
    survey->terrain.search_cost = 10.0 * hms_survey_step_cost(survey);
}

static void forget_errands(hms_survey *survey) {
    for (size_t k = 0; k < survey->n_errands; k++)
        free(survey->errands[k].probes.bytes);
    survey->n_errands = 0;
}

void hms_survey_close(hms_survey *survey) {
    if (!survey->finest)
        hms_minima_destroy(&survey->minima);
    forget_errands(survey);
    free(survey->errands);
    free(survey->sites.rows.bytes);
    free(survey->demes.bytes);
    free(survey->lesson.numbers);
    free(survey->work);
}

void hms_survey_archive(hms_survey *survey, hms_archive *archive) {
    if (!survey->finest)
        hms_minima_archive(survey->minima, archive);
    HMS_ARCHIVE(archive, "history", survey->history);
    HMS_ARCHIVE(archive, "notes", survey->notes);
    HMS_ARCHIVE(archive, "random", survey->random);
    HMS_ARCHIVE(archive, "ledger", survey->ledger);
    HMS_ARCHIVE(archive, "tally", survey->tally);
    HMS_ARCHIVE(archive, "terrain", survey->terrain);
    HMS_ARCHIVE(archive, "lesson value", survey->lesson.value);
    HMS_ARCHIVE_GROWING(archive, "lesson", survey->lesson.numbers, survey->lesson.count);
    hms_rows_archive(&survey->sites.rows, archive, "sites");
    hms_rows_archive(&survey->demes, archive, "demes");
    size_t n_errands = survey->n_errands;
    HMS_ARCHIVE(archive, "errands", n_errands);
    if (hms_archive_reading(archive))
        forget_errands(survey);
    for (size_t k = 0; k < n_errands; k++) {
        if (hms_archive_reading(archive))
            hms_survey_errand(survey, HMS_TACTIC_SAMPLE, NULL);
        HMS_ARCHIVE(archive, "errand", survey->errands[k].is);
        hms_rows_archive(&survey->errands[k].probes, archive, "probes");
    }
}

size_t hms_survey_step_cost(const hms_survey *survey) {
    return survey->campaign->has_jacobian ? 3 : survey->n + 1;
}

hms_errand *hms_survey_errand(hms_survey *survey, hms_tactic_id tactic, const hms_site *from) {
    HMS_PUSH(survey->errands, survey->n_errands,
             (hms_errand){.is = {.site = from ? from->key : 0, .tactic = tactic},
                          .probes = HMS_ROWS(hms_probe, survey->n)});
    return &survey->errands[survey->n_errands - 1];
}

hms_deme *hms_survey_sprout(hms_survey *survey, hms_tactic_id tactic, uint64_t parent,
                            const double *point, double value) {
    hms_deme *deme = hms_rows_append(&survey->demes);
    deme->tactic = tactic;
    deme->parent = parent;
    deme->value = value;
    hms_unit_copy(deme->point, point, survey->n);
    return deme;
}

hms_deme *hms_survey_deme_of(const hms_survey *survey, const hms_site *site) {
    for (size_t k = 0; k < survey->demes.count; k++) {
        hms_deme *deme = hms_deme_at(survey, k);
        if (deme->site == site->key && deme->state == HMS_DEME_PAUSED && !deme->population)
            return deme;
    }
    return NULL;
}
