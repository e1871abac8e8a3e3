/* The keys `prior`, `regularise` and `forecasts`. */
#include "problem/file/sections.h"
#include "problem/pest/covariance_file.h"
#include "problem/prior/forecasts.h"
#include "problem/prior/prior.h"
#include "support/memory.h"

static bool read_prior(const hms_entry *section, Hms__Problem *problem, hms_error *error) {
    static const char *const KEYS[] = {"covariance"};
    const hms_entry *entry = hms_entry_get(section, "covariance");
    const char *name = NULL;
    if (!section)
        return true;
    if (!hms_entry_keys(section, KEYS, HMS_COUNT(KEYS), "{covariance: prior.cov}", error) ||
        !hms_entry_text(entry, &name, error))
        return false;
    if (!name || !problem->observations)
        return hms_entry_fail(section, error, "'prior' needs %s",
                              name ? "'observations' to be weighed against"
                                   : "a file, like {covariance: prior.cov}");
    return hms_pest_read_covariance(problem, name, error) || hms_entry_blame(entry, error);
}

static bool read_regularise(const hms_entry *section, Hms__Problem *problem, hms_error *error) {
    static const char *const KEYS[] = {"target", "accept"};
    double target = 0, acceptable = 0;
    if (!section)
        return true;
    if (!hms_entry_keys(section, KEYS, HMS_COUNT(KEYS), "{target: 26}", error) ||
        !hms_entry_positive(hms_entry_get(section, "target"), &target, error) ||
        !hms_entry_positive(hms_entry_get(section, "accept"), &acceptable, error))
        return false;
    if (target == 0 || (acceptable > 0 && acceptable < target))
        return hms_entry_fail(section, error,
                              "'regularise' needs the misfit to aim at, like {target: 26}, and no "
                              "'accept' below it");
    problem->regularisation = hms_regularisation_new(target, acceptable);
    return true;
}

bool hms_read_forecasts(const hms_entry *root, Hms__Problem *problem, hms_error *error) {
    const hms_entry *entry = hms_entry_get(root, "forecasts");
    if (!entry)
        return true;
    bool is_list = entry->node->kind == HMS_SEQUENCE, sound = true;
    const hms_entry *items = is_list ? entry->node->entries : entry;
    size_t count = is_list ? entry->node->count : 1, culprit = 0;
    const char **names = hms_alloc(count, sizeof *names);
    for (size_t k = 0; sound && k < count; k++)
        sound = hms_entry_text(&items[k], &names[k], error);
    sound = sound && (!count || hms_problem_add_forecasts(problem, names, count, &culprit, error) ||
                      hms_entry_blame(&items[culprit], error));
    free(names);
    return sound;
}

bool hms_read_prior(const hms_entry *root, Hms__Problem *problem, hms_error *error) {
    return read_regularise(hms_entry_get(root, "regularise"), problem, error) &&
           read_prior(hms_entry_get(root, "prior"), problem, error);
}
