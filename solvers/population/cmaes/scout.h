/* The local search individual of Baggett and Skahill (2010): one more point in each generation, a
 * Newton step from the best point on a surrogate of its evaluated neighbours. */
#ifndef HMS_SCOUT_H
#define HMS_SCOUT_H

#include "solvers/population/cmaes/gaussian.h"

/* The surrogate's cost grows with the cube of this. */
enum { HMS_SCOUT_MAX_PARAMETERS = 200 };

typedef struct hms_scout hms_scout;

/* The surrogate interpolates so many neighbours for each term of its tail. */
hms_scout *hms_scout_new(size_t n, double neighbours_a_term);
void hms_scout_destroy(hms_scout **scout);

/* For a restart. */
void hms_scout_forget(hms_scout *scout);

/* Tells of an evaluated sample of the distribution. */
void hms_scout_remember(hms_scout *scout, const double *point, double objective);

/* Writes point[n], inside the box. Returns false if the surrogate offers none. */
bool hms_scout_propose(hms_scout *scout, const hms_gaussian *gaussian, double *point);

/* Tells of the last proposal, before the rest of its generation. */
void hms_scout_report(hms_scout *scout, const double *point, double objective);

void hms_scout_archive(hms_scout *scout, hms_archive *archive);

#endif
