#include "agents/local/sites/sites.h"

#include "agents/common/unit.h"

/* Every action looks through the map, so its size bounds the deme's time as well as its memory. */
enum { MOST_SITES = 400, OCTAVES = 12 };

static double widest_isolation(const hms_sites *sites) {
    return 0.4 * sqrt((double)sites->n);
}

hms_site *hms_sites_enter(hms_sites *sites, const hms_site *site, const double *point) {
    size_t rank = 0;
    double isolation = widest_isolation(sites);
    for (size_t k = 0; k < sites->rows.count; k++) {
        hms_site *other = hms_site_at(sites, k);
        double *limited = other->value <= site->value ? &isolation : &other->isolation;
        double gap2 = hms_squared_distance(point, other->point, sites->n);
        if (gap2 < *limited * *limited)
            *limited = sqrt(gap2);
        rank += other->value <= site->value;
    }
    hms_site *entered = hms_rows_insert(&sites->rows, rank);
    *entered = *site;
    entered->isolation = isolation;
    hms_unit_copy(entered->point, point, sites->n);
    return entered;
}

hms_site *hms_sites_find(const hms_sites *sites, uint64_t key) {
    for (size_t k = 0; key && k < sites->rows.count; k++)
        if (hms_site_at(sites, k)->key == key)
            return hms_site_at(sites, k);
    return NULL;
}

hms_nearest hms_sites_nearest(const hms_sites *sites, const double *point, double ceiling) {
    hms_site *nearest = NULL;
    double first = INFINITY, second = INFINITY;
    for (size_t k = 0; k < sites->rows.count && hms_site_at(sites, k)->value <= ceiling; k++) {
        double gap2 = hms_squared_distance(point, hms_site_at(sites, k)->point, sites->n);
        if (gap2 < first) {
            second = first;
            first = gap2;
            nearest = hms_site_at(sites, k);
        } else if (gap2 < second) {
            second = gap2;
        }
    }
    return (hms_nearest){nearest, sqrt(first), sqrt(second)};
}

/* Ranks sites, taken best first, only against the better ones that are about as isolated or more:
 * the bottom of a poor funnel then comes before the many dents in the side of a good one. */
static size_t rank_among_peers(const hms_sites *sites, const hms_site *site, size_t *seen) {
    size_t octave = 0, rank = 0;
    for (double edge = widest_isolation(sites) / 2; site->isolation < edge && octave + 1 < OCTAVES;
         edge /= 2)
        rank += seen[octave++];
    return rank + seen[octave]++;
}

size_t hms_sites_rank(const hms_sites *sites, const hms_site *site) {
    size_t seen[OCTAVES] = {0};
    for (size_t k = 0; hms_site_at(sites, k) != site; k++)
        rank_among_peers(sites, hms_site_at(sites, k), seen);
    return rank_among_peers(sites, site, seen);
}

hms_site *hms_sites_surplus(const hms_sites *sites) {
    if (sites->rows.count <= MOST_SITES)
        return NULL;
    size_t seen[OCTAVES] = {0}, lowest = 0;
    hms_site *chosen = NULL;
    for (size_t k = 0; k < sites->rows.count; k++) {
        hms_site *site = hms_site_at(sites, k);
        size_t rank = rank_among_peers(sites, site, seen);
        if (rank >= lowest && k >= MOST_SITES / 2) {
            lowest = rank;
            chosen = site;
        }
    }
    return chosen;
}
