/* Orders objectives, lowest first. They may be infinite, but never NaN. */
#ifndef HMS_RANKING_H
#define HMS_RANKING_H

#include <stddef.h>

/* Fills order[count] with indices. Equal values keep their order. */
void hms_order_by(const double *values, size_t count, size_t *order);

/* Adds each value's rank, times the weight, to its score. Equal values share their mean rank. */
void hms_add_ranks(const double *values, size_t count, double weight, double *scores);

/* The index of the first lowest value. count is at least 1. */
size_t hms_lowest(const double *values, size_t count);

/* The middle value, or the lower of the middle two. count is at least 1. */
double hms_low_median(const double *values, size_t count);

#endif
