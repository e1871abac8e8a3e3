/* The demes of a run, from its recorded events: who sprouted whom, how each fared, and the energy
 * of the local ones. */
#ifndef HMS_LINEAGE_H
#define HMS_LINEAGE_H

#include <jansson.h>
#include <stdbool.h>

typedef struct hms_lineage hms_lineage;

/* Without `whole`, it keeps only what hms_lineage_effort_json() needs. */
hms_lineage *hms_lineage_new(bool whole);
void hms_lineage_destroy(hms_lineage **lineage);

/* Takes every event, in order. */
void hms_lineage_add(hms_lineage *lineage, const char *line);

/* The tree at a time, parents first. Of a large one: the demes that matter most, and their
 * ancestors. A deme's `key` tells it from one that had its name before the run was resumed. */
json_t *hms_lineage_tree_json(const hms_lineage *lineage, double time);

/* The energy events of a local deme up to a time, and the demes to choose from. With a key that is
 * none of them, it takes a lively one. */
json_t *hms_lineage_energy_json(const hms_lineage *lineage, double time, size_t key);

/* The evaluations spent by each kind of deme. */
json_t *hms_lineage_effort_json(const hms_lineage *lineage);

#endif
