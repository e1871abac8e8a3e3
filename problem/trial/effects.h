/* Finds out whether each searched parameter reaches the model, by moving it once. */
#ifndef HMS_EFFECTS_H
#define HMS_EFFECTS_H

#include "problem/trial/trial.h"

typedef enum { HMS_HAS_EFFECT, HMS_NO_EFFECT, HMS_MOVE_FAILED, HMS_MOVE_FORBIDDEN } hms_effect_kind;

typedef struct {
    const Hms__Parameter *parameter;
    hms_effect_kind kind;
    double moved_to;
    char *why;   /* If the move failed. */
    double size; /* Of the outputs' change. */
} hms_effect;

/* One a searched parameter, given the outputs at values[searched]. Only outputs that count are
 * compared. After Ctrl-C the rest are left unmoved. */
hms_effect *hms_effects_find(hms_trial *trial, const Hms__Problem *problem, const double *values,
                             const double *outputs);
void hms_effects_free(hms_effect *effects, size_t count);

/* Between the outputs that count; from 0 if `other` is NULL. */
double hms_outputs_distance(const Hms__Problem *problem, const double *one, const double *other);

#endif
