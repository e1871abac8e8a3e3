/* A surrogate for CMA-ES, after Hansen's lq-CMA-ES (2019): a linear or quadratic model of the
 * latest evaluations, fitted by weighted least squares in the distribution's own coordinates. */
#ifndef HMS_LQ_MODEL_H
#define HMS_LQ_MODEL_H

#include "solvers/population/cmaes/gaussian.h"

enum { HMS_LQ_MODEL_MAX_PARAMETERS = 40 };

typedef struct hms_lq_model hms_lq_model;

hms_lq_model *hms_lq_model_new(size_t n);
void hms_lq_model_destroy(hms_lq_model **model);

/* For a restart. */
void hms_lq_model_forget(hms_lq_model *model);
void hms_lq_model_remember(hms_lq_model *model, const double *point, double objective);

/* Returns Kendall's tau between the new model and the latest `count` evaluations, or -1 if there
 * are too few for a model. */
double hms_lq_model_fit(hms_lq_model *model, const hms_gaussian *gaussian, size_t count);

/* Up to an offset. All are 0 while there is no model. */
void hms_lq_model_predict(const hms_lq_model *model, const double *points, size_t count,
                          double *values);

/* Writes the model's lowest point[n], or returns false if it has none. */
bool hms_lq_model_bottom(const hms_lq_model *model, double *point);

void hms_lq_model_archive(hms_lq_model *model, hms_archive *archive);

#endif
