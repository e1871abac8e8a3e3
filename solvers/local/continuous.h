/* A local search in which every parameter is taken to be real. It acts on what its parts and its
 * method say should happen next. When the method has no step left, it doubts the sizes, the noise
 * level and the derivatives, and only then has the point verified.
 *
 * The functions are those of local_search.h. */
#ifndef HMS_LOCAL_CONTINUOUS_H
#define HMS_LOCAL_CONTINUOUS_H

#include "solvers/local/local_search.h"

typedef struct hms_continuous hms_continuous;

hms_continuous *hms_continuous_new(const hms_local_search_options *options, const double *start);
void hms_continuous_destroy(hms_continuous **search);
void hms_continuous_archive(hms_continuous *self, hms_archive *archive);

hms_local_search_question hms_continuous_ask(hms_continuous *self);
void hms_continuous_tell(hms_continuous *self, const hms_local_search_answer *answers,
                         size_t workers);

hms_local_search_state hms_continuous_status(const hms_continuous *self);
const double *hms_continuous_best(const hms_continuous *self, double *objective, uint64_t *id);
hms_local_search_shape hms_continuous_shape(hms_continuous *self);
double hms_continuous_noise(const hms_continuous *self);

/* Whatever the noise. */
const double *hms_continuous_curvature(const hms_continuous *self);
void hms_continuous_assume_curvature(hms_continuous *self, const double *curvature);

#endif
