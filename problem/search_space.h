/* A problem's searched parameters and its constraints, as the space that is searched. */
#ifndef HMS_SEARCH_SPACE_H
#define HMS_SEARCH_SPACE_H

#include "proto/problem.pb-c.h"
#include "solvers/constraints.h"
#include "support/error.h"

/* The problem must outlive it. */
hms_space *hms_problem_space(const Hms__Problem *problem);

/* Sets problem->allowed, if there are constraints: the starts that are given, and for the rest
 * about the nearest to the middle that keeps them. Fails if there is no such point. */
bool hms_problem_find_allowed(Hms__Problem *problem, hms_error *error);

#endif
