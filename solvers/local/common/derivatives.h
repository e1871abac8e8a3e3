/* Derivatives: the model's own, or finite differences. All columns are one question; those that
 * failed or showed nothing are asked for again, on the other side or with a longer step. */
#ifndef HMS_LOCAL_DERIVATIVES_H
#define HMS_LOCAL_DERIVATIVES_H

#include "solvers/local/common/noise.h"
#include "solvers/local/common/trust_region.h"

typedef struct {
    hms_iterate *iterate;
    hms_noise *noise;
    const hms_trust_region *region;

    double *matrix;     /* [n][m]: the latest true derivatives, by columns. */
    double *gradient;   /* [n]: of the objective there; with residuals, half of it. */
    double *at;         /* [n]: where they were taken. */
    double *curvature;  /* [n]: the norm of a column's derivative; 0 if unknown. */
    double *error;      /* [n]: of a column, as a norm. */
    double *request;    /* [n]: the signed step being tried; 0 once the column is done. */
    double *checking;   /* [n]: the step that `request` checks; 0 if none yet, and -1 once done. */
    bool *has_mattered; /* [n]: its column has stood clear of its error at some time. */
    double first_norm;  /* Of the outputs at the start. */
    double assumed_noise; /* Of the outputs, when the steps were chosen. */
    uint32_t round;
    uint32_t missing; /* Columns that could not be had. */
    bool shifting; /* The question is a point inside the constraints, to take the differences from.
                    */
    bool central;
    bool rotated;    /* They were taken along other directions than the axes. */
    bool from_model; /* The model is asked for them. */
} hms_derivatives;

hms_derivatives hms_derivatives_of(hms_iterate *iterate, hms_noise *noise,
                                   const hms_trust_region *region, bool from_model);
void hms_derivatives_free(hms_derivatives *self);
void hms_derivatives_archive(hms_derivatives *self, hms_archive *archive);

hms_next hms_derivatives_begin(hms_derivatives *self);
hms_next hms_derivatives_tell(hms_derivatives *self, const hms_local_search_answer *answers);

/* Adds to the question the differences at a point. Should the search move there,
 * hms_derivatives_tell() takes their answers. */
bool hms_derivatives_anticipate(hms_derivatives *self, const double *point);

/* For a method that takes the differences itself: before, and after it has filled the matrix. */
void hms_derivatives_prepare(hms_derivatives *self);
hms_next hms_derivatives_finish(hms_derivatives *self);

/* Moves on from the model's own derivatives to differences, or from forward to central ones, if
 * that may help a method that has no step left. */
bool hms_derivatives_sharpen(hms_derivatives *self, bool settled);

/* The same as `gradient`, but with the residuals where the search stands now. */
void hms_derivatives_gradient(const hms_derivatives *self, double *gradient);

/* Takes note of derivatives that a method has written to the matrix, with their errors. */
void hms_derivatives_note(hms_derivatives *self);
/* Of the parameters that have never shown any effect. */
size_t hms_derivatives_count_inert(const hms_derivatives *self);

/* Whether they press a parameter against its bound. */
bool hms_derivatives_at_bound(const hms_derivatives *self, size_t axis);

#endif
