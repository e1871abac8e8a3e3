#include "solvers/inference/posterior/agenda.h"

#include <math.h>
#include <string.h>

#include "solvers/inference/matrix.h"
#include "solvers/local/common/dense.h"
#include "support/memory.h"

enum { CANDIDATES = 400 };

static const double CHECK_SHARE = 0.4;
/* Until a region has been tried, it counts as having this mass at least. */
static const double UNTRIED_MASS = 0.2;

void hms_agenda_free(hms_agenda *agenda) {
    free(agenda->wants);
    free(agenda->points);
    *agenda = (hms_agenda){.n = agenda->n};
}

void hms_agenda_archive(hms_agenda *agenda, hms_archive *archive) {
    HMS_ARCHIVE_GROWING(archive, "wants", agenda->wants, agenda->count);
    agenda->points = hms_archive_array(archive, "wanted_points", agenda->points, &agenda->count,
                                       agenda->n * sizeof(double));
}

void hms_agenda_add(hms_agenda *agenda, hms_want want, const double *point) {
    size_t n = agenda->n, at = agenda->count;
    while (at && want.kind < HMS_WANT_CHECK && agenda->wants[at - 1].kind > want.kind)
        at--;
    agenda->points = hms_grow(agenda->points, agenda->count, n * sizeof *point);
    agenda->wants = hms_grow(agenda->wants, agenda->count, sizeof want);
    size_t later = agenda->count++ - at;
    memmove(agenda->points + (at + 1) * n, agenda->points + at * n, later * n * sizeof *point);
    memmove(agenda->wants + at + 1, agenda->wants + at, later * sizeof want);
    memcpy(agenda->points + at * n, point, n * sizeof *point);
    agenda->wants[at] = want;
}

hms_agenda hms_agenda_take(hms_agenda *agenda, size_t count) {
    size_t n = agenda->n;
    hms_agenda taken = {n, count, hms_copy(agenda->wants, count, sizeof(hms_want)),
                        hms_copy(agenda->points, count * n, sizeof(double))};
    agenda->count -= count;
    memmove(agenda->wants, agenda->wants + count, agenda->count * sizeof(hms_want));
    memmove(agenda->points, agenda->points + count * n, agenda->count * n * sizeof(double));
    return taken;
}

/* Either way, further where the model would see no change, and nearer where there is no room. */
void hms_agenda_probe(hms_agenda *agenda, const hms_regions *regions, const double *seed,
                      hms_want want, double step) {
    size_t n = agenda->n, axis = want.axis;
    double *point = hms_copy(seed, n, sizeof *seed), *snapped = hms_doubles(n);
    for (int attempt = 0; attempt < 24; attempt++) {
        point[axis] = seed[axis] + (attempt % 2 ? -step : step);
        bool is_valid = hms_regions_snap(regions, point, snapped);
        if (is_valid && hms_space_snap(regions->space, axis, snapped[axis]) != seed[axis]) {
            hms_agenda_add(agenda, want, snapped);
            break;
        }
        step *= is_valid ? 2 : attempt % 2 ? 0.3 : 1;
    }
    free(snapped);
    free(point);
}

static double plausible_density(const hms_region *region) {
    double *densities = hms_copy(region->cloud.densities, HMS_DRAWS, sizeof *densities);
    double density = hms_quantile(densities, HMS_DRAWS, 0.01);
    free(densities);
    return density;
}

static void add_from_cloud(hms_agenda *agenda, const hms_regions *regions, hms_want want,
                           size_t place) {
    const hms_cloud *cloud = &regions->items[want.index].cloud;
    double *snapped = hms_doubles(agenda->n);
    want.emulated = cloud->densities[place];
    if (hms_regions_snap(regions, cloud->points + place * agenda->n, snapped))
        hms_agenda_add(agenda, want, snapped);
    free(snapped);
}

static void add_scouts(hms_agenda *agenda, const hms_regions *regions, size_t index, size_t count,
                       hms_random *random) {
    const hms_region *region = &regions->items[index];
    size_t n = agenda->n, candidates = CANDIDATES + 2 * count;
    size_t *places = hms_alloc(candidates + count, sizeof *places), *chosen = places + candidates;
    double *points = hms_doubles(candidates * (n + 1)), *densities = points + candidates * n;
    for (size_t k = 0; k < candidates; k++) {
        places[k] = k % 3 ? HMS_DRAWS + hms_random_below(random, HMS_SCOUTS)
                          : hms_random_below(random, HMS_DRAWS);
        hms_regions_snap(regions, region->cloud.points + places[k] * n, points + k * n);
        densities[k] = region->cloud.densities[places[k]];
    }
    count = hms_surrogate_choose(region->surrogate, points, densities, candidates, count, chosen);
    hms_want want = {.kind = HMS_WANT_SCOUT,
                     .index = (uint32_t)index,
                     .plausible = plausible_density(region) - log(fmax(region->mass, 1e-9))};
    for (size_t k = 0; k < count; k++)
        add_from_cloud(agenda, regions, want, places[chosen[k]]);
    free(points);
    free(places);
}

static double claim_of(const hms_region *region, size_t n) {
    if (region->is_dormant || !region->surrogate)
        return 0;
    return sqrt(region->runs < 2 * n + 4 ? fmax(region->mass, UNTRIED_MASS) : region->mass);
}

/* Checks go by mass, so that they are draws from the whole. Scouts favour the lesser modes. */
void hms_agenda_plan(hms_agenda *agenda, const hms_regions *regions, size_t count,
                     hms_random *random) {
    size_t checks = (size_t)ceil(CHECK_SHARE * (double)count), scouts = count - checks;
    double *masses = hms_doubles(regions->count), claims = 0, owed = hms_random_uniform(random);
    for (size_t r = 0; r < regions->count; r++) {
        masses[r] = regions->items[r].mass;
        claims += claim_of(&regions->items[r], agenda->n);
    }
    for (size_t k = 0; k < checks; k++) {
        hms_want want = {.kind = HMS_WANT_CHECK,
                         .index = (uint32_t)hms_draw_index(masses, regions->count, random)};
        add_from_cloud(agenda, regions, want, hms_random_below(random, HMS_DRAWS));
    }
    for (size_t r = 0; claims > 0 && r < regions->count; r++) {
        owed += (double)scouts * claim_of(&regions->items[r], agenda->n) / claims;
        if (owed >= 1)
            add_scouts(agenda, regions, r, (size_t)owed, random);
        owed -= floor(owed);
    }
    free(masses);
}
