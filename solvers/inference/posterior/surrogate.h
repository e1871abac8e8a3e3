/* The posterior's density around one mode, from an emulator of the residuals. The residuals are
 * nearly straight where the density is a thin curved ridge, so few runs tell much of it. */
#ifndef HMS_SURROGATE_H
#define HMS_SURROGATE_H

#include "solvers/inference/emulator.h"
#include "solvers/inference/posterior/runs.h"

typedef struct hms_surrogate hms_surrogate;

/* Learns from the runs indexes[count], oldest first, one of which did not fail, and tunes the
 * kernel to them. spreads[n] are the mode's rough widths. The runs must not change meanwhile. */
hms_surrogate *hms_surrogate_new(const hms_runs *runs, const size_t *indexes, size_t count,
                                 const double *spreads, hms_kernel *kernel);
void hms_surrogate_destroy(hms_surrogate **surrogate);

/* The densest of its runs. */
size_t hms_surrogate_best(const hms_surrogate *surrogate);

/* densities[count] gets the logarithms at points[count][n]. */
void hms_surrogate_density(const hms_surrogate *surrogate, const double *points, size_t count,
                           double *densities);

/* chosen[wanted] gets those of the candidates points[count][n], with densities[count], that would
 * teach it most: where it is in doubt, and the density may matter. Returns how many there are. */
size_t hms_surrogate_choose(const hms_surrogate *surrogate, const double *points,
                            const double *densities, size_t count, size_t wanted, size_t *chosen);

/* Appends the ids of the runs that it follows closely, the best first, to a malloc'ed array. */
uint64_t *hms_surrogate_add_ids(const hms_surrogate *surrogate, uint64_t *ids, size_t *count);

/* How far below its peak the logarithm of a Gaussian density is at one draw in 200. */
double hms_plausible_depth(size_t n);

#endif
