#include "runtime/store/reuse.h"

#include <math.h>

#include "agents/common/setup.h"
#include "runtime/store/fingerprint.h"
#include "runtime/store/reader.h"
#include "solvers/forward/model.h"

typedef struct {
    hms_store *store;
    hms_space *space;
    uint32_t finest;
    bool levels_differ;
    uint64_t count;
} transfer;

static bool take_over(void *context, Hms__Evaluation *evaluation, hms_error *error) {
    transfer *self = context;
    /* A time-out may have been the old run's limit, not the point's fault. */
    bool is_useful = !evaluation->jacobian && evaluation->status != HMS_CALL_TIMEOUT;
    for (size_t i = 0; is_useful && i < self->space->n; i++)
        is_useful = evaluation->values[i] >= self->space->axes[i].lower &&
                    evaluation->values[i] <= self->space->axes[i].upper &&
                    (evaluation->values[i] > 0 || !self->space->axes[i].log) &&
                    (evaluation->values[i] == round(evaluation->values[i]) ||
                     !self->space->axes[i].integer);
    if (!is_useful || !hms_space_allows_values(self->space, evaluation->values))
        return true;
    evaluation->id = ++self->count;
    evaluation->worker = 0;
    evaluation->started = 0;
    evaluation->level = self->levels_differ ? evaluation->level : self->finest;
    return hms_store_add(self->store, evaluation, error);
}

static bool check_agreement(hms_run_folder *run, hms_reader *old, const char *old_folder,
                            hms_error *error) {
    Hms__Answer *then = hms_reader_get(old, HMS__QUERY__SUBJECT__PROBLEM, error);
    Hms__Fingerprint *now =
        then ? hms_store_fact(run->store, &hms__fingerprint__descriptor, error) : NULL;
    bool agrees = false;
    if (now) {
        const char *part = hms_problems_differ_in(then->problem, run->problem);
        const char *file = hms_fingerprint_changed_model_file(then->fingerprint, now);
        agrees = !part && !file;
        if (!agrees)
            hms_fail(error, HMS_BAD_INPUT,
                     "cannot reuse the evaluations of %s: %s%s changed since that run", old_folder,
                     part ? part : "the model's file ", part ? "" : file);
    }
    hms_message_free(then);
    hms_message_free(now);
    return agrees;
}

bool hms_reuse(hms_run_folder *run, const char *old_folder, uint64_t *count, hms_error *error) {
    const Hms__Problem *problem = run->problem;
    transfer self = {.store = run->store,
                     .space = hms_problem_space(problem),
                     .finest = (uint32_t)hms_problem_levels(problem) - 1,
                     .levels_differ = problem->model->n_accuracy > 1};
    hms_reader *old = hms_reader_open(old_folder, error);
    bool reused = old && check_agreement(run, old, old_folder, error) &&
                  hms_reader_each_evaluation(old, true, take_over, &self, error) &&
                  hms_store_commit(run->store, error);
    hms_reader_close(&old);
    hms_space_destroy(&self.space);
    *count = self.count;
    return reused;
}
