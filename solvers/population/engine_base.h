/* What all engines have in common: where they start, their random stream and their status. */
#ifndef HMS_ENGINE_BASE_H
#define HMS_ENGINE_BASE_H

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
} hms_engine_base;

hms_engine_base hms_engine_base_make(const hms_engine_config *config);
void hms_engine_base_free(hms_engine_base *base);

/* A founder of a population: `first` once, then uniform points at the root and normal ones in a
 * sprout. */
void hms_engine_base_sample(hms_engine_base *base, double *point);

/* Counts a generation, and describes it for the status. */
void hms_engine_base_record(hms_engine_base *base, const double *points, const double *objectives,
                            size_t count);

/* The population has nothing more to find. A sprout finishes; the root counts a restart, and true
 * tells its engine to begin afresh. */
bool hms_engine_base_exhausted(hms_engine_base *base);

hms_engine_status hms_engine_base_status(const hms_engine_base *base);
void hms_engine_base_archive(hms_engine_base *base, hms_archive *archive);

#endif
