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

double hms_landscape_fitness(hms_landscape *self, const double *point, double objective);

void hms_landscape_archive(hms_landscape *self, hms_archive *archive);

#endif
