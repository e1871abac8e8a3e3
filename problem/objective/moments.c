#include "problem/objective/moments.h"

#include <math.h>
#include <stdbool.h>

/* A spread below this share of the values is their rounding. */
static const double FLAT = 1e-12;

/* By running means, which lose no digits to a large offset such as that of water levels. */
void hms_moments_add(hms_moments *moments, double measured, double modelled, double weight) {
    double mass = weight * weight, before = moments->weight;
    double measured_step = measured - moments->measured_mean;
    double modelled_step = modelled - moments->modelled_mean;
    moments->n++;
    moments->weight += mass;
    double part = mass / moments->weight;
    moments->measured_mean += part * measured_step;
    moments->modelled_mean += part * modelled_step;
    moments->measured_squares += before * part * measured_step * measured_step;
    moments->modelled_squares += before * part * modelled_step * modelled_step;
    moments->products += before * part * measured_step * modelled_step;
    moments->squared_misses += mass * (modelled - measured) * (modelled - measured);
}

hms_kge_parts hms_moments_kge_parts(const hms_moments *moments) {
    double measured = sqrt(moments->measured_squares), modelled = sqrt(moments->modelled_squares);
    double size = fabs(moments->measured_mean) + fabs(moments->modelled_mean);
    bool is_flat = modelled <= FLAT * (measured + size * sqrt(moments->weight));
    return (hms_kge_parts){is_flat ? 0 : moments->products / measured / modelled,
                           (is_flat ? 0 : modelled) / measured,
                           moments->modelled_mean / moments->measured_mean};
}

double hms_kge_distance(hms_kge_parts parts) {
    return hypot(hypot(parts.correlation - 1, parts.spread_ratio - 1), parts.mean_ratio - 1);
}
