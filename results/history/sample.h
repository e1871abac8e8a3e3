/* An even sample of a run's evaluations, which never grows past a few thousand. */
#ifndef HMS_SAMPLE_H
#define HMS_SAMPLE_H

#include <jansson.h>

#include "proto/records.pb-c.h"
#include "solvers/space.h"

typedef struct hms_sample hms_sample;

/* The space must outlive it. */
hms_sample *hms_sample_new(const hms_space *space, double sign);
void hms_sample_destroy(hms_sample **sample);

/* Thins it out for a run with ids up to this one. Returns the thinning that it has then. */
uint32_t hms_sample_expect(hms_sample *sample, uint64_t highest_id);
void hms_sample_add(hms_sample *sample, const Hms__Evaluation *evaluation);

/* The objective that this share of the evaluations stay under; NaN if none succeeded. */
double hms_sample_quantile(const hms_sample *sample, double share);

/* Those that were done at this time, with their places on axes[count]. */
json_t *hms_sample_json(const hms_sample *sample, double time, const size_t *axes, size_t count);

/* [worker, start, end, failed] of every call, or NULL if there are too many to draw one by one. */
json_t *hms_sample_calls_json(const hms_sample *sample);

#endif
