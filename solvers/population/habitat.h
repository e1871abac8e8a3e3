/* What all engines have in common: where they start, their random stream and their status. */
#ifndef HMS_HABITAT_H
#define HMS_HABITAT_H

#include "solvers/population/engine.h"

enum { HMS_LARGEST_POPULATION = 100000 };

/* The words of a setting that is a switch. */
extern const char *const hms_switch_words[];

typedef struct {
    size_t n;
    double *first;  /* [n], or NULL. */
    double *spread; /* [n], or NULL at the root. */
    bool first_taken;
    hms_random random;
    uint64_t generations;
    uint32_t restarts;
    bool finished;
    double *mean; /* [n] */
    double radius;
    double typical;
} hms_habitat;

hms_habitat hms_habitat_make(const hms_engine_config *config);
void hms_habitat_free(hms_habitat *habitat);

/* A founder of a population: `first` once, then uniform points at the root and normal ones in a
 * sprout. */
void hms_habitat_sample(hms_habitat *habitat, double *point);

/* Counts a generation, and describes it for the status. */
void hms_habitat_record(hms_habitat *habitat, const double *points, const double *objectives,
                        size_t count);

/* The population has nothing more to find. A sprout finishes; the root counts a restart, and true
 * tells its engine to begin afresh. */
bool hms_habitat_exhausted(hms_habitat *habitat);

hms_engine_status hms_habitat_status(const hms_habitat *habitat);
void hms_habitat_archive(hms_habitat *habitat, hms_archive *archive);

#endif
