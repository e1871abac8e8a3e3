/* The linear model of the residuals: the step that it proposes, and what a trial teaches it. */
#ifndef HMS_LOCAL_LINEAR_MODEL_H
#define HMS_LOCAL_LINEAR_MODEL_H

#include "solvers/local/marquardt/second_order.h"
#include "solvers/local/method.h"

typedef struct {
    hms_local_parts parts;
    uint32_t updates; /* Broyden updates since the true Jacobian.  */
    double *updated;  /* [n][m]: the Jacobian, if there were any. A large one is the true one's
                         memory. */
    double *defect;   /* [m]: what the model missed at the last trial. Not archived. */
    double *outputs;  /* [m]: room for the residuals that it predicts. */
    hms_second_order second_order;
    bool augmented; /* Steps take the second-order term into account. */

} hms_linear_model;

hms_linear_model hms_linear_model_of(hms_local_parts parts);
void hms_linear_model_free(hms_linear_model *self);
void hms_linear_model_archive(hms_linear_model *self, hms_archive *archive);

/* Goes back to the true Jacobian, for which new derivatives are about to be taken. */
void hms_linear_model_discard(hms_linear_model *self);

/* Leaves the step, in search coordinates, in `step`. The residuals are taken to be off by `bent`
 * times the last trial's defect. Returns the gain that the step promises. */
double hms_linear_solve(hms_linear_model *self, double radius, double bent, double *step);
/* The gain that errors in the Jacobian alone could promise for that step. */
double hms_linear_illusory_gain(const hms_linear_model *self);

/* Sets the defect for a step to `outputs`, and returns the linear model's gain. */
double hms_linear_measure_defect(hms_linear_model *self, const double *step, const double *outputs);
/* The share of a missed step at which the residuals, each taken as a parabola, are least. */
double hms_linear_best_share(const hms_linear_model *self, const double *outputs);
/* From the defect. A weight of 1 gives the slope along the step at its middle, and 2 at its end. */
void hms_linear_update(hms_linear_model *self, const double *step, double weight);

#endif
