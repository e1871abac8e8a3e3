/* A problem's model, opened and called with the values of the searched parameters. */
#ifndef HMS_SOLVER_H
#define HMS_SOLVER_H

#include "proto/problem.pb-c.h"
#include "solvers/forward/model.h"

typedef struct hms_solver hms_solver;

/* See hms_model_spec. The strings are copied. */
typedef struct {
    const char *work_folder;
    const char *failure_folder;
    size_t worker;
    const atomic_bool *cancel;
    const char *snapshot; /* From hms_solver_snapshot(); else the files are taken as they are. */
    size_t threads;
} hms_solver_place;

/* Checks the model's set-up without evaluating it, and writes what hms_model_facts tells into the
 * problem. An error's key is one of the `model:` mapping. */
bool hms_solver_inspect(Hms__Problem *problem, hms_error *error);

/* Keeps the model's files as they now are, in a folder inside `work_folder`, for all workers of
 * this machine. Returns its index, which the caller frees, or NULL. */
char *hms_solver_snapshot(const Hms__Problem *problem, const char *work_folder,
                          const atomic_bool *cancel, hms_error *error);

/* Small files that the model's programs name, though the problem does not. The caller frees all. */
char **hms_solver_unlisted_files(const Hms__Problem *problem, size_t *count);

/* The problem must outlive it. */
hms_solver *hms_solver_open(const Hms__Problem *problem, const hms_solver_place *place,
                            hms_error *error);
void hms_solver_close(hms_solver **solver);

/* Fills outputs[outputs], or with `jacobian` the model's own [outputs][n_parameters]. A level past
 * the model's last is its last. Whether the outputs are finite is left to the objective. */
hms_call_status hms_solver_call(hms_solver *solver, const double *values, size_t level,
                                bool jacobian, double *outputs, hms_error *why);

/* The folder of its copy of the model's files; NULL for a kind that has none. */
const char *hms_solver_copy(const hms_solver *solver);

/* What the calls so far have given cause for, or NULL. */
const Hms__Warnings *hms_solver_warnings(const hms_solver *solver);

#endif
