#include "runtime/store/unchanged.h"

#include <stdio.h>
#include <string.h>

#include "problem/load.h"
#include "runtime/store/fingerprint.h"

static const char ADVICE[] = "Results from before and after would not be comparable: put it back "
                             "as it was, or start a new run";

/* The run has its own copy of the problem, so a file that was only saved anew does no harm. */
static bool check_sources(const hms_run_folder *folder, const char *changed, hms_error *error) {
    Hms__Problem *now = hms_problem_load_to_evaluate(folder->problem->path, error);
    if (!now)
        return hms_error_prefix(error, "%s has changed since %s began, and now: ", changed,
                                folder->path);
    const char *part = hms_problems_differ_in(folder->problem, now);
    hms_message_free(now);
    if (part)
        return hms_fail(error, HMS_BAD_INPUT, "%s has changed %s since %s began. %s", changed, part,
                        folder->path, ADVICE);
    if (strcmp(changed, folder->problem->path) == 0)
        fprintf(
            stderr,
            "hms: %s has changed, but not in its model or observations; the run keeps the bounds, "
            "strategy and limits that it has stored\n",
            changed);
    return true;
}

bool hms_run_check_unchanged(const hms_run_folder *folder, hms_error *error) {
    Hms__Fingerprint *then = hms_store_fact(folder->store, &hms__fingerprint__descriptor, error);
    if (!then)
        return false;
    Hms__Fingerprint *now = hms_fingerprint_take(folder->problem);
    const char *model_file = hms_fingerprint_changed_model_file(then, now);
    const char *source = hms_fingerprint_changed_source(then, now);
    bool unchanged =
        model_file ? hms_fail(error, HMS_BAD_INPUT,
                              "the model's file %s (in %s) has changed or gone since %s began. %s",
                              model_file, folder->problem->model->folder, folder->path, ADVICE)
                   : !source || check_sources(folder, source, error);
    const char *unlisted =
        unchanged ? hms_fingerprint_changed_unlisted(then, folder->problem->model->folder) : NULL;
    if (unlisted)
        fprintf(stderr,
                "hms: warning: %s, which the model names, has changed since %s began. If the model "
                "reads it, results from before and after are not comparable\n",
                unlisted, folder->path);
    hms_message_free(then);
    hms_message_free(now);
    return unchanged;
}
