/* Fitness deterioration (Smolka et al. 2015, formulas 2 and 3): a smooth bump over each cluster of
 * evaluated points, which sends the search elsewhere. */
#ifndef HMS_DETERIORATION_H
#define HMS_DETERIORATION_H

#include "support/archive.h"

typedef struct hms_deterioration hms_deterioration;

typedef struct {
    size_t n;
    double reach; /* DBSCAN's, with `least`. */
    size_t least;
    double radius;    /* Of a bump, in standard deviations of its cluster. */
    bool is_relative; /* Heights count from the lowest point, not from 0. */
} hms_deterioration_options;

hms_deterioration *hms_deterioration_new(const hms_deterioration_options *options);
void hms_deterioration_destroy(hms_deterioration **deterioration);

/* Replaces the bumps by those of points[count][n], whose objectives are finite. */
void hms_deterioration_update(hms_deterioration *self, const double *points,
                              const double *objectives, size_t count);

/* What to add to the objective at a point; 0 outside every bump. */
double hms_deterioration_at(hms_deterioration *self, const double *point);

size_t hms_deterioration_count(const hms_deterioration *self);

/* The bump covers the x with (x - centre)' inverse(shape) (x - centre) <= 1. shape is [n][n]. */
void hms_deterioration_extent(const hms_deterioration *self, size_t index, double *centre,
                              double *shape);

void hms_deterioration_archive(hms_deterioration *self, hms_archive *archive);

#endif
