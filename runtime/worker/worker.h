/* Turns a batch of work into its results, by calling a model. */
#ifndef HMS_WORKER_H
#define HMS_WORKER_H

#include "problem/solver.h"
#include "runtime/network/frame.h"

typedef struct hms_worker hms_worker;

/* See hms_solver_call(). */
typedef hms_call_status (*hms_model_function)(void *model, const double *values, size_t level,
                                              bool jacobian, double *outputs, hms_error *why);

/* A view of the problem without the prior, which may be large and is nothing to a worker. */
static inline Hms__Problem hms_worker_problem(const Hms__Problem *problem) {
    Hms__Problem view = *problem;
    view.gaussian = NULL;
    return view;
}

/* Opens the problem's own model. The problem must outlive the worker. */
hms_worker *hms_worker_open(const Hms__Problem *problem, const hms_solver_place *place,
                            hms_error *error);

/* With a function in place of the problem's model. Its calls are not timed. */
hms_worker *hms_worker_of_function(const Hms__Problem *problem, hms_model_function function,
                                   void *model);

void hms_worker_destroy(hms_worker **worker);

/* Fills in the owned work's tasks, and answers with them. It stops early when they turn out to be
 * slow, so that no finished one waits for others, and when the place's `cancel` is set. The answer
 * is valid until the next call, and while the work lasts. */
const Hms__Frame *hms_worker_perform(hms_worker *worker, Hms__Work *work);

/* The id of the evaluation that it is making, or made last; from any thread. */
uint64_t hms_worker_evaluation(const hms_worker *worker);

#endif
