#include "solvers/inference/posterior/region.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "solvers/constraints.h"
#include "solvers/inference/matrix.h"
#include "solvers/local/common/dense.h"
#include "support/memory.h"

enum {
    TERRITORY_COMPONENTS = 8,
    TERRITORY_SCOUTS = 800,
    BORDER_DRAWS = 400,
    LINES_OF_SIGHT = 30,
    STEPS_OF_SIGHT = 10
};

/* Regions have grown together when this share of one's draws lies at the other's border. */
static const double BORDER_SHARE = 0.04, BORDER_WIDTH = 2;
static const double NEGLIGIBLE_MASS = 3e-4;

hms_region *hms_regions_open(hms_regions *regions, size_t seed) {
    size_t n = regions->space->n;
    hms_region region = {.seed = seed, .probes = hms_alloc(n, sizeof(size_t)), .territory.n = n};
    for (size_t i = 0; i < n; i++)
        region.probes[i] = seed;
    HMS_PUSH(regions->items, regions->count, region);
    return &regions->items[regions->count - 1];
}

static void free_region(hms_region *region) {
    free(region->probes);
    hms_cloud_free(&region->cloud);
    hms_kernel_free(&region->kernel);
    hms_mixture_free(&region->territory);
    hms_surrogate_destroy(&region->surrogate);
}

void hms_regions_free(hms_regions *regions) {
    while (regions->count)
        free_region(&regions->items[--regions->count]);
    free(regions->items);
    regions->items = NULL;
}

void hms_regions_rest(hms_regions *regions) {
    for (size_t r = 0; r < regions->count; r++) {
        hms_mixture_free(&regions->items[r].territory);
        hms_surrogate_destroy(&regions->items[r].surrogate);
    }
}

static void archive_region(hms_region *region, const hms_space *space, hms_archive *archive) {
    size_t n = space->n, points = HMS_DRAWS + HMS_SCOUTS;
    HMS_ARCHIVE(archive, "seed", region->seed);
    HMS_ARCHIVE_FIXED(archive, "probes", region->probes, n);
    HMS_ARCHIVE(archive, "age", region->age);
    HMS_ARCHIVE(archive, "runs", region->runs);
    HMS_ARCHIVE(archive, "is_dormant", region->is_dormant);
    HMS_ARCHIVE(archive, "mass", region->mass);
    if (!region->age)
        return;
    if (hms_archive_reading(archive)) {
        region->cloud = (hms_cloud){n, hms_doubles(points * n), hms_doubles(points), 0, false};
        region->kernel = hms_kernel_new(space->extent, n);
    }
    HMS_ARCHIVE_FIXED(archive, "points", region->cloud.points, points * n);
    HMS_ARCHIVE_FIXED(archive, "densities", region->cloud.densities, points);
    HMS_ARCHIVE(archive, "log_mass", region->cloud.log_mass);
    HMS_ARCHIVE(archive, "is_mixed", region->cloud.is_mixed);
    hms_kernel_archive(&region->kernel, archive);
}

void hms_regions_archive(hms_regions *regions, hms_archive *archive) {
    size_t count = regions->count;
    HMS_ARCHIVE(archive, "regions", count);
    for (size_t r = 0; r < count; r++)
        archive_region(r < regions->count ? &regions->items[r] : hms_regions_open(regions, 0),
                       regions->space, archive);
}

bool hms_regions_snap(const hms_regions *regions, const double *point, double *snapped) {
    const hms_space *space = regions->space;
    for (size_t i = 0; i < space->n; i++) {
        if (!(point[i] >= space->lower[i] && point[i] <= space->upper[i]))
            return false;
        snapped[i] = space->axes[i].integer ? hms_space_snap(space, i, point[i]) : point[i];
    }
    return hms_space_allows(space, snapped);
}

/* The first guess is Gaussian, from the probes' slopes and the spread of the box itself. */
static void guess(hms_region *region, const hms_space *space, const hms_runs *runs,
                  hms_random *random) {
    size_t n = space->n, room = runs->room;
    const double *seed = runs->points + region->seed * n;
    double *slopes = hms_doubles(n * room), *shape = hms_doubles(n * n), *lengths = hms_doubles(n);
    for (size_t i = 0; i < n; i++) {
        double step = (runs->points[region->probes[i] * n + i] - seed[i]) / space->extent[i];
        for (size_t j = 0; step != 0 && j < runs->rank; j++)
            slopes[i * room + j] = (runs->coordinates[region->probes[i] * room + j] -
                                    runs->coordinates[region->seed * room + j]) /
                                   step;
    }
    hms_multiply_a_bt(slopes, slopes, n, room, n, shape);
    for (size_t i = 0; i < n; i++)
        shape[i * n + i] += 50;
    hms_cholesky_anyhow(shape, n);
    LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'U', n, shape, n);
    for (size_t i = 0; i < n; i++)
        lengths[i] = 2 * space->extent[i] * pow(shape[i * n + i], 0.25);
    hms_cholesky_anyhow(shape, n);
    for (size_t k = 0; k < n * n; k++)
        shape[k] *= space->extent[k / n];
    region->cloud = hms_cloud_new(seed, shape, n, random);
    region->kernel = hms_kernel_new(lengths, n);
    free(lengths);
    free(shape);
    free(slopes);
}

static void map_territory(hms_region *region, hms_random *random) {
    size_t n = region->cloud.n;
    const double *scouts = region->cloud.points + (HMS_DRAWS + HMS_SCOUTS - TERRITORY_SCOUTS) * n;
    double densities[TERRITORY_SCOUTS];
    hms_mixture_free(&region->territory);
    hms_mixture_fit(&region->territory, scouts, TERRITORY_SCOUTS, TERRITORY_COMPONENTS, 1, random);
    hms_mixture_density(&region->territory, scouts, TERRITORY_SCOUTS, densities, NULL);
    region->frontier = hms_quantile(densities, TERRITORY_SCOUTS, 0);
}

/* margins[count] gets by how much a region's claim to each point beats all others'. */
static void find_margins(const hms_regions *regions, size_t index, const double *points,
                         size_t count, double *margins) {
    double *claims = hms_doubles(2 * count), *own = claims + count;
    for (size_t k = 0; k < count; k++)
        margins[k] = INFINITY;
    if (regions->count > 1)
        hms_mixture_density(&regions->items[index].territory, points, count, own, NULL);
    for (size_t r = 0; r < regions->count; r++) {
        if (r == index)
            continue;
        hms_mixture_density(&regions->items[r].territory, points, count, claims, NULL);
        for (size_t k = 0; k < count; k++)
            margins[k] = fmin(margins[k], own[k] - claims[k]);
    }
    free(claims);
}

static bool borders_on(const hms_region *region, const hms_region *other) {
    const double *draws = region->cloud.points + (HMS_DRAWS - BORDER_DRAWS) * region->cloud.n;
    double own[BORDER_DRAWS], theirs[BORDER_DRAWS], share = 0;
    hms_mixture_density(&region->territory, draws, BORDER_DRAWS, own, NULL);
    hms_mixture_density(&other->territory, draws, BORDER_DRAWS, theirs, NULL);
    for (size_t k = 0; k < BORDER_DRAWS; k++)
        share += (own[k] - theirs[k] < BORDER_WIDTH) / (double)BORDER_DRAWS;
    return share > BORDER_SHARE;
}

/* Returns whether there was a pair to join. */
static bool join_one_pair(hms_regions *regions, hms_random *random) {
    for (size_t a = 0; a < regions->count; a++)
        for (size_t b = a + 1; b < regions->count; b++) {
            hms_region *elder = &regions->items[a], *younger = &regions->items[b];
            if (younger->age < 2 || !(borders_on(elder, younger) || borders_on(younger, elder)))
                continue;
            double share = younger->mass / fmax(younger->mass + elder->mass, 1e-300);
            hms_cloud_blend(&elder->cloud, &younger->cloud, hms_clamp(share, 0.1, 0.9), random);
            elder->runs += younger->runs;
            elder->is_dormant = elder->is_dormant && younger->is_dormant;
            map_territory(elder, random);
            free_region(younger);
            HMS_REMOVE(regions->items, regions->count, b);
            return true;
        }
    return false;
}

typedef struct {
    const hms_regions *regions;
    size_t index;
    const double *inside; /* A point that is its own whatever the others claim. */
} chosen_region;

static void region_density(void *context, const double *points, size_t count, double *densities) {
    const chosen_region *self = context;
    size_t n = self->regions->space->n, kept = 0;
    double *snapped = hms_doubles(count * (n + 2)), *found = snapped + count * n;
    double *margins = found + count;
    for (size_t k = 0; k < count; k++) {
        bool is_valid = hms_regions_snap(self->regions, points + k * n, snapped + kept * n);
        densities[k] = is_valid ? 0 : -INFINITY;
        kept += is_valid;
    }
    hms_surrogate_density(self->regions->items[self->index].surrogate, snapped, kept, found);
    find_margins(self->regions, self->index, snapped, kept, margins);
    for (size_t k = 0, at = 0; k < count; k++) {
        if (densities[k] != 0)
            continue;
        bool is_own = margins[at] > 0 || !hms_squared_distance(snapped + at * n, self->inside, n);
        densities[k] = is_own ? found[at] : -INFINITY;
        at++;
    }
    free(snapped);
}

/* A region learns from its own runs, and from others' that lie at its border. */
static void emulate(hms_regions *regions, size_t index, const hms_runs *runs) {
    hms_region *region = &regions->items[index];
    size_t n = runs->n, *indexes = NULL, count = 0;
    double *margins = hms_doubles(runs->count), *spreads = hms_doubles(n + n * n);
    find_margins(regions, index, runs->points, runs->count, margins);
    for (size_t i = 0; i < n; i++)
        margins[region->probes[i]] = margins[region->seed] = 1;
    for (size_t k = 0; k < runs->count; k++)
        if (margins[k] > -BORDER_WIDTH)
            HMS_PUSH(indexes, count, k);
    hms_moments_of(region->cloud.points, NULL, HMS_DRAWS + HMS_SCOUTS, n, spreads, spreads + n);
    for (size_t i = 0; i < n; i++)
        spreads[i] = fmax(sqrt(spreads[n + i * n + i]), 1e-15 * regions->space->extent[i]);
    region->surrogate = hms_surrogate_new(runs, indexes, count, spreads, &region->kernel);
    free(indexes);
    free(spreads);
    free(margins);
}

static void weigh(hms_regions *regions) {
    double top = -INFINITY, sum = 0, settled_top = -INFINITY;
    size_t n = regions->space->n;
    for (size_t r = 0; r < regions->count; r++) {
        const hms_region *region = &regions->items[r];
        top = fmax(top, region->cloud.log_mass);
        settled_top = region->age > 3 ? fmax(settled_top, region->cloud.log_mass) : settled_top;
    }
    for (size_t r = 0; r < regions->count; r++)
        sum += regions->items[r].mass = exp(regions->items[r].cloud.log_mass - top);
    for (size_t r = 0; r < regions->count; r++) {
        hms_region *region = &regions->items[r];
        region->mass = isfinite(sum) ? region->mass / sum : !r;
        region->is_dormant = region->age > 1 && region->runs >= n + 2 &&
                             region->cloud.log_mass < settled_top + log(NEGLIGIBLE_MASS);
    }
}

void hms_regions_sample(hms_regions *regions, const hms_runs *runs, hms_effort effort,
                        hms_random *random) {
    for (size_t r = 0; r < regions->count; r++)
        if (!regions->items[r].age)
            guess(&regions->items[r], regions->space, runs, random);
    for (size_t r = 0; regions->count > 1 && r < regions->count; r++)
        map_territory(&regions->items[r], random);
    while (join_one_pair(regions, random))
        continue;
    for (size_t r = 0; r < regions->count; r++) {
        hms_region *region = &regions->items[r];
        if (region->is_dormant)
            continue;
        emulate(regions, r, runs);
        const double *inside = runs->points + hms_surrogate_best(region->surrogate) * runs->n;
        hms_target target = {region_density, &(chosen_region){regions, r, inside}};
        hms_cloud_sample(&region->cloud, &target, inside,
                         region->mass > 0.01 ? effort : HMS_ROUGHLY, random);
        region->age++;
    }
    for (size_t r = 0; r < regions->count; r++)
        map_territory(&regions->items[r], random);
    weigh(regions);
}

/* Whether a straight way leads from one of some draws to a point, with no valley on it. */
static bool is_in_sight(const hms_region *region, const double *point, double density) {
    size_t n = region->cloud.n;
    double *way = hms_doubles(STEPS_OF_SIGHT * n), densities[STEPS_OF_SIGHT];
    bool is_seen = false;
    for (size_t k = 0; k < LINES_OF_SIGHT && !is_seen; k++) {
        const double *draw = region->cloud.points + k * n;
        for (size_t step = 0; step < STEPS_OF_SIGHT; step++)
            for (size_t i = 0; i < n; i++)
                way[step * n + i] = point[i] + (draw[i] - point[i]) * (double)step / STEPS_OF_SIGHT;
        hms_surrogate_density(region->surrogate, way, STEPS_OF_SIGHT, densities);
        is_seen =
            fabs(densities[0] - density) < 1 && hms_quantile(densities, STEPS_OF_SIGHT, 0) >
                                                    fmin(density, region->cloud.densities[k]) - 2;
    }
    free(way);
    return is_seen;
}

/* In many dimensions the scouts leave much of their mode untrodden, so what they have not reached
 * may yet be in sight. An emulator may know nothing of the ground on the way to a minimum. */
bool hms_regions_cover(const hms_regions *regions, const double *point, double density,
                       bool is_minimum) {
    for (const hms_region *each = regions->items; each < regions->items + regions->count; each++) {
        double claim = -INFINITY;
        if (each->age)
            hms_mixture_density(&each->territory, point, 1, &claim, NULL);
        if (claim > each->frontier - 1 ||
            (each->surrogate && !is_minimum && is_in_sight(each, point, density)))
            return true;
    }
    return false;
}
