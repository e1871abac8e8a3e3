#include "solvers/inference/gaussian_prior.h"

#include <cblas.h>
#include <lapacke.h>

#include "support/memory.h"

typedef enum { MULTIPLY, MULTIPLY_TRANSPOSED, SOLVE } operation;

static size_t diagonals_below(size_t count, size_t bandwidth) {
    return bandwidth < count ? bandwidth : count - 1;
}

bool hms_prior_factorise(double *band, size_t count, size_t bandwidth) {
    return LAPACKE_dpbtrf_work(LAPACK_COL_MAJOR, 'L', count, diagonals_below(count, bandwidth),
                               band, bandwidth + 1) == 0;
}

static void apply_to_parts(const hms_prior_block *block, operation wanted, double *parts,
                           size_t count) {
    size_t size = block->count, below = diagonals_below(size, block->bandwidth);
    enum CBLAS_TRANSPOSE side = wanted == MULTIPLY_TRANSPOSED ? CblasTrans : CblasNoTrans;
    if (wanted != SOLVE && block->bandwidth == size && count > 1) {
        cblas_dtrmm(CblasColMajor, CblasLeft, CblasLower, side, CblasNonUnit, size, count, 1,
                    block->factor, size, parts, size);
        return;
    }
    for (size_t k = 0; k < count; k++)
        (wanted == SOLVE ? cblas_dtbsv : cblas_dtbmv)(CblasColMajor, CblasLower, side, CblasNonUnit,
                                                      size, below, block->factor,
                                                      block->bandwidth + 1, parts + k * size, 1);
}

static void apply(const hms_gaussian_prior *prior, operation wanted, double *vectors,
                  size_t count) {
    for (size_t b = 0; b < prior->n_blocks; b++) {
        const hms_prior_block *block = &prior->blocks[b];
        double *parts = hms_alloc(count * block->count, sizeof *parts);
        for (size_t k = 0; k < count; k++)
            for (size_t i = 0; i < block->count; i++)
                parts[k * block->count + i] = vectors[k * prior->n + block->members[i]];
        apply_to_parts(block, wanted, parts, count);
        for (size_t k = 0; k < count; k++)
            for (size_t i = 0; i < block->count; i++)
                vectors[k * prior->n + block->members[i]] = parts[k * block->count + i];
        free(parts);
    }
}

void hms_prior_correlate(const hms_gaussian_prior *prior, double *vectors, size_t count) {
    apply(prior, MULTIPLY, vectors, count);
}

void hms_prior_correlate_transposed(const hms_gaussian_prior *prior, double *vectors,
                                    size_t count) {
    apply(prior, MULTIPLY_TRANSPOSED, vectors, count);
}

void hms_prior_decorrelate(const hms_gaussian_prior *prior, double *vector) {
    apply(prior, SOLVE, vector, 1);
}

void hms_prior_whiten(const hms_gaussian_prior *prior, double *vector) {
    for (size_t i = 0; i < prior->n; i++)
        vector[i] = prior->sd[i] > 0 ? (vector[i] - prior->mean[i]) / prior->sd[i] : 0;
    hms_prior_decorrelate(prior, vector);
}

void hms_prior_colour(const hms_gaussian_prior *prior, double *vectors, size_t count) {
    hms_prior_correlate(prior, vectors, count);
    for (double *vector = vectors; vector < vectors + count * prior->n; vector += prior->n)
        for (size_t i = 0; i < prior->n; i++)
            vector[i] = prior->mean[i] + prior->sd[i] * vector[i];
}

double hms_prior_variance(const hms_gaussian_prior *prior, const double *slopes) {
    double *scaled = hms_alloc(prior->n, sizeof *scaled);
    for (size_t i = 0; i < prior->n; i++)
        scaled[i] = prior->sd[i] * slopes[i];
    hms_prior_correlate_transposed(prior, scaled, 1);
    double variance = cblas_ddot(prior->n, scaled, 1, scaled, 1);
    free(scaled);
    return variance;
}
