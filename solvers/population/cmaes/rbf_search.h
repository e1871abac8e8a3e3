/* The local search individual of Baggett and Skahill (2010): one more point in each generation, a
 * Newton step from the best point on a surrogate of its evaluated neighbours. */
#ifndef HMS_RBF_SEARCH_H
#define HMS_RBF_SEARCH_H

#include "solvers/population/cmaes/gaussian.h"

/* The surrogate's cost grows with the cube of this. */
enum { HMS_RBF_SEARCH_MAX_PARAMETERS = 200 };

typedef struct hms_rbf_search hms_rbf_search;

/* The surrogate interpolates so many neighbours for each term of its tail. */
hms_rbf_search *hms_rbf_search_new(size_t n, double neighbours_a_term);
void hms_rbf_search_destroy(hms_rbf_search **rbf_search);

/* For a restart. */
void hms_rbf_search_forget(hms_rbf_search *rbf_search);

/* Tells of an evaluated sample of the distribution. */
void hms_rbf_search_remember(hms_rbf_search *rbf_search, const double *point, double objective);

/* Writes point[n], inside the box. Returns false if the surrogate offers none. */
bool hms_rbf_search_propose(hms_rbf_search *rbf_search, const hms_gaussian *gaussian,
                            double *point);

/* Tells of the last proposal, before the rest of its generation. */
void hms_rbf_search_report(hms_rbf_search *rbf_search, const double *point, double objective);

void hms_rbf_search_archive(hms_rbf_search *rbf_search, hms_archive *archive);

#endif
