/* A stand-in for a model with several outputs: a linear trend plus a Gaussian process, with one
 * kernel for all outputs. The outputs must be in comparable units. */
#ifndef HMS_EMULATOR_H
#define HMS_EMULATOR_H

#include "support/archive.h"

typedef struct {
    size_t count, n, width;
    const double *points; /* [count][n] */
    const double *values; /* [count][width] */
    const double *slack;  /* [count]: by how much, as a norm, the emulator may miss each. */
} hms_training;

/* From smooth to rough: the model is analytic, has kinks, or has steps. */
typedef enum { HMS_SMOOTH, HMS_KINKED, HMS_STEPPED, HMS_KERNEL_SHAPES } hms_kernel_shape;

/* Distances are those between metric times the points. Each shape has settings of its own. */
typedef struct {
    size_t n;
    hms_kernel_shape shape;
    double *lengths; /* [n]: the first guess of the metric, from which it strays at a price. */
    double *metrics; /* [HMS_KERNEL_SHAPES][n][n] */
    double log_nugget[HMS_KERNEL_SHAPES];
    double variance[HMS_KERNEL_SHAPES];
} hms_kernel;

/* Copies lengths[n]: over which the model is guessed to bend. */
hms_kernel hms_kernel_new(const double *lengths, size_t n);
void hms_kernel_free(hms_kernel *kernel);
void hms_kernel_archive(hms_kernel *kernel, hms_archive *archive);

/* Raises the restricted likelihood of the training values by some steps, for each shape, and takes
 * the likeliest shape. The cost grows with the cube of the count. */
void hms_kernel_tune(hms_kernel *kernel, const hms_training *training, int steps);

typedef struct hms_emulator hms_emulator;

/* Copies what it needs. There must be a training point. */
hms_emulator *hms_emulator_new(const hms_kernel *kernel, const hms_training *training);
void hms_emulator_destroy(hms_emulator **emulator);

/* values[count][width] at points[count][n]. */
void hms_emulator_predict(const hms_emulator *emulator, const double *points, size_t count,
                          double *values);

/* covariance[count][count] gets that of its errors at points[count][n], summed over the outputs. */
void hms_emulator_doubt(const hms_emulator *emulator, const double *points, size_t count,
                        double *covariance);

#endif
