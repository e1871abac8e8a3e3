/* Reads a problem file or a PEST control file. */
#ifndef HMS_PROBLEM_H
#define HMS_PROBLEM_H

#include "proto/problem.pb-c.h"
#include "support/error.h"

enum { HMS_MAX_PARAMETERS = 100000, HMS_MAX_OBSERVATIONS = 1000000 };

/* Reads and checks everything, and inspects the model without evaluating it. `strategy`, unless
 * NULL, names the strategy to use in place of the file's. Free the problem with
 * hms__problem__free_unpacked(). */
Hms__Problem *hms_problem_load(const char *path, const char *strategy, hms_error *error);

/* The same for a single evaluation, which needs no parameter to be searched. */
Hms__Problem *hms_problem_load_to_evaluate(const char *path, hms_error *error);

/* The file that a folder stands for: its problem.yaml, or else its only PEST control file. It may
 * not exist. The caller frees the path. */
char *hms_problem_file_in(const char *folder);

/* "90", "30 s", "10 min", "2h", "1.5 d", "1 h 30 min", in seconds. Returns false if it is none of
 * these, or is not above 0. */
bool hms_duration_parse(const char *text, double *seconds);

#endif
