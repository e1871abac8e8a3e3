/* A surrogate for CMA-ES, after Hansen's lq-CMA-ES (2019): a linear or quadratic model of the
 * latest evaluations, fitted by weighted least squares in the distribution's own coordinates. */
#ifndef HMS_SURROGATE_H
#define HMS_SURROGATE_H

#include "solvers/population/cmaes/gaussian.h"

enum { HMS_SURROGATE_MAX_PARAMETERS = 40 };

typedef struct hms_surrogate hms_surrogate;

hms_surrogate *hms_surrogate_new(size_t n);
void hms_surrogate_destroy(hms_surrogate **model);

/* For a restart. */
void hms_surrogate_forget(hms_surrogate *model);
void hms_surrogate_remember(hms_surrogate *model, const double *point, double objective);

/* Returns Kendall's tau between the new model and the latest `count` evaluations, or -1 if there
 * are too few for a model. */
double hms_surrogate_fit(hms_surrogate *model, const hms_gaussian *gaussian, size_t count);

/* Up to an offset. All are 0 while there is no model. */
void hms_surrogate_predict(const hms_surrogate *model, const double *points, size_t count,
                           double *values);

/* Writes the model's lowest point[n], or returns false if it has none. */
bool hms_surrogate_bottom(const hms_surrogate *model, double *point);

void hms_surrogate_archive(hms_surrogate *model, hms_archive *archive);

#endif
