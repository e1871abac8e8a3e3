/* The objective as demes see it: raised over the clusters of points that are in the cache. */
#ifndef HMS_LANDSCAPE_H
#define HMS_LANDSCAPE_H

#include "agents/common/agent.h"
#include "agents/objective/cache.h"

typedef struct hms_landscape hms_landscape;

hms_landscape *hms_landscape_new(const hms_context *context);
void hms_landscape_destroy(hms_landscape **landscape);

/* Clusters afresh and tells the hub, unless too little was evaluated since the last time. */
void hms_landscape_update(hms_landscape *self, const hms_cache *cache);

/* Under `auto`, deterioration steers only the requests that ask to be screened. */
bool hms_landscape_applies(const hms_landscape *self, const Hms__Evaluate *request);

/* Leaves a request only as many points as it wants kept: the least deteriorated. */
void hms_landscape_screen(hms_landscape *self, Hms__Evaluate *request);

double hms_landscape_fitness(hms_landscape *self, const double *point, double objective);

void hms_landscape_archive(hms_landscape *self, hms_archive *archive);

#endif
