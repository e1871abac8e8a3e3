/* How well outputs fit the measurements, for each series and group and in each period. */
#ifndef HMS_SCORES_H
#define HMS_SCORES_H

#include <jansson.h>

#include "problem/observations.h"

/* Of untransformed, unweighted values. What the rows leave undefined is not finite. */
typedef struct {
    char *name; /* A series; a group; or "series/group" where a group's name would not be enough. */
    bool is_group;
    size_t series;
    hms_period period;
    size_t n;          /* Measurements that have a modelled value. */
    size_t unmodelled; /* Those that have none. */
    double nse, kge, rmse, bias;
} hms_score;

/* Each series is followed by its groups. A period without measurements has no entry. */
typedef struct {
    hms_score *list;
    size_t count;
} hms_scores;

/* Empty for a problem without observations. */
hms_scores hms_scores_of(const Hms__Problem *problem, const double *outputs);
void hms_scores_free(hms_scores *scores);

/* {name: {period: {n, nse, kge, rmse, bias}}}; NULL without observations. */
json_t *hms_scores_json(const Hms__Problem *problem, const double *outputs);

/* On standard output, after an empty line. */
void hms_scores_print(const Hms__Problem *problem, const double *outputs);

#endif
