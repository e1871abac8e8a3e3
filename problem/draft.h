/* What the readers of problem files and of PEST control files share: a reader begins with
 * hms_problem_new() and adds what its file says; hms_problem_load() then finishes the problem. */
#ifndef HMS_PROBLEM_DRAFT_H
#define HMS_PROBLEM_DRAFT_H

#include "proto/problem.pb-c.h"
#include "support/error.h"

/* Has its name, path and first source, a model with only its folder, a stop with no limits, and the
 * default strategy. */
Hms__Problem *hms_problem_new(const char *path);

/* Appends one that is searched, linear and unbounded, with no start. */
Hms__Parameter *hms_problem_add_parameter(Hms__Problem *problem, const char *name);

/* Records another file that the problem is read from. */
void hms_problem_add_source(Hms__Problem *problem, const char *path);

void hms_problem_notice(Hms__Problem *problem, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Frees the one that it had. */
void hms_problem_set_strategy(Hms__Problem *problem, Hms__Strategy *strategy);

typedef struct {
    const char *strategy; /* In place of the file's; or NULL. */
    bool to_search;
} hms_problem_use;

/* Checks that the parameters suit the strategy, and inspects the model. An error's key is a path
 * from the top of a problem file, and is empty if no file is to blame. */
bool hms_problem_finish(Hms__Problem *problem, hms_problem_use use, hms_error *error);

#endif
