#include "agents/local/sites/sites.h"

#include "agents/common/unit.h"

/* Every action looks through the map, so its size bounds the deme's time as well as its memory. */
enum { MOST_SITES = 400 };

hms_site *hms_sites_enter(hms_sites *sites, const hms_site *site, const double *point) {
    size_t rank = 0;
    double isolation = 0.4 * sqrt((double)sites->n);
    sites->rows.count -= sites->rows.count == MOST_SITES;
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

/* So the bottom of a poor funnel comes before the many dents in the side of a good one. */
size_t hms_sites_rank(const hms_sites *sites, const hms_site *site) {
    size_t rank = 0;
    for (size_t k = 0; hms_site_at(sites, k) != site; k++)
        rank += hms_site_at(sites, k)->isolation >= 0.7 * site->isolation;
    return rank;
}
