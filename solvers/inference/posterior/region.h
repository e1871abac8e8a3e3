/* The part of the parameter space around one mode of a posterior, with its own emulator and draws.
 * Together the regions divide the space: a point belongs to the one whose scouts are densest there.
 */
#ifndef HMS_REGION_H
#define HMS_REGION_H

#include "solvers/inference/posterior/chains.h"
#include "solvers/inference/posterior/surrogate.h"
#include "solvers/space.h"

typedef struct {
    size_t seed;     /* The run at which it was opened. */
    size_t *probes;  /* [n]: a run beside the seed along each axis, or the seed. */
    uint32_t age;    /* The times that it has been sampled. */
    uint32_t runs;   /* That were chosen for it. */
    bool is_dormant; /* Its mass is negligible, and it is sampled no more. */
    double mass;     /* Its share of the posterior. */
    hms_cloud cloud; /* Empty until it is first sampled. */
    hms_kernel kernel;

    /* Not part of the state: made anew by each hms_regions_sample(). */
    hms_mixture territory;
    double frontier; /* The least density of its territory at one of its scouts. */
    hms_surrogate *surrogate;
} hms_region;

typedef struct {
    const hms_space *space;
    hms_region *items;
    size_t count;
} hms_regions;

/* Adds a region whose probes are yet to be filled in. */
hms_region *hms_regions_open(hms_regions *regions, size_t seed);
void hms_regions_free(hms_regions *regions);
void hms_regions_archive(hms_regions *regions, hms_archive *archive);

/* Joins the regions that have grown together, emulates and samples each, and weighs them. */
void hms_regions_sample(hms_regions *regions, const hms_runs *runs, hms_effort effort,
                        hms_random *random);

/* After sampling: whether a run, with this log density, is part of some region's mode. */
bool hms_regions_cover(const hms_regions *regions, const double *point, double density,
                       bool is_minimum);

/* Frees what is not part of the state. */
void hms_regions_rest(hms_regions *regions);

/* A cloud's point as the model would get it. Returns false if it is no point of the space. */
bool hms_regions_snap(const hms_regions *regions, const double *point, double *snapped);

#endif
