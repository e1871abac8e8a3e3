#include "solvers/inference/ensemble/subspace.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

#include "support/memory.h"

hms_subspace hms_subspace_new(const hms_ensemble_task *task) {
    size_t size = hms_layout_size(&task->layout);
    return (hms_subspace){.task = task,
                          .basis = hms_basis_new(task),
                          .size = size,
                          .response = hms_alloc(size, sizeof(double))};
}

void hms_subspace_free(hms_subspace *subspace) {
    hms_basis_free(&subspace->basis);
    free(subspace->at);
    free(subspace->response);
    free(subspace->slopes);
}

/* Makes room for the basis, and keeps what belongs to its first directions. */
static void fit_to_basis(hms_subspace *self, size_t kept) {
    size_t count = self->basis.count, added = count - kept;
    self->at = hms_resize(self->at, count, sizeof(double));
    self->slopes = hms_resize(self->slopes, count * self->size, sizeof(double));
    memset(self->at + kept, 0, added * sizeof(double));
    memset(self->slopes + kept * self->size, 0, added * self->size * sizeof(double));
}

void hms_subspace_archive(hms_subspace *subspace, hms_archive *archive) {
    hms_basis_archive(&subspace->basis, archive);
    if (hms_archive_reading(archive))
        fit_to_basis(subspace, 0);
    HMS_ARCHIVE(archive, "evaluation", subspace->evaluation);
    HMS_ARCHIVE_FIXED(archive, "at", subspace->at, subspace->basis.count);
    HMS_ARCHIVE_FIXED(archive, "response", subspace->response, subspace->size);
    HMS_ARCHIVE_FIXED(archive, "slopes", subspace->slopes, subspace->basis.count * subspace->size);
}

void hms_subspace_renew(hms_subspace *subspace, size_t count, size_t most_leading,
                        const double *whitened) {
    hms_basis *basis = &subspace->basis;
    double *here = hms_alloc(basis->n, sizeof *here);
    if (!whitened)
        hms_basis_combine(basis, subspace->at, 1, here);
    hms_basis_renew(basis, count, most_leading, whitened ? whitened : here);
    fit_to_basis(subspace, 0);
    hms_basis_project(basis, basis->anchor, subspace->at);
    free(here);
}

void hms_subspace_extend(hms_subspace *subspace, size_t count) {
    size_t kept = subspace->basis.count;
    hms_basis_extend(&subspace->basis, count);
    fit_to_basis(subspace, kept);
}

void hms_subspace_points(const hms_subspace *subspace, const double *coefficients, size_t count,
                         double *points) {
    hms_basis_combine(&subspace->basis, coefficients, count, points);
    hms_prior_colour(&subspace->task->prior, points, count);
}

void hms_subspace_predict(const hms_subspace *subspace, const double *step, double *response) {
    memcpy(response, subspace->response, subspace->size * sizeof *response);
    cblas_dgemv(CblasColMajor, CblasNoTrans, subspace->size, subspace->basis.count, 1,
                subspace->slopes, subspace->size, step, 1, 1, response, 1);
}

double *hms_subspace_gram(const hms_subspace *subspace, size_t first, size_t rows) {
    size_t count = subspace->basis.count;
    double *gram = hms_alloc(count * count, sizeof *gram);
    if (rows)
        cblas_dsyrk(CblasColMajor, CblasLower, CblasTrans, count, rows, 1, subspace->slopes + first,
                    subspace->size, 0, gram, count);
    return gram;
}

void hms_subspace_pull_back(const hms_subspace *subspace, size_t first, size_t rows,
                            const double *values, double *products) {
    for (size_t j = 0; j < subspace->basis.count; j++)
        products[j] = cblas_ddot(rows, subspace->slopes + j * subspace->size + first, 1, values, 1);
}

double hms_response_misfit(const hms_response_layout *layout, const double *response) {
    double misfit = cblas_ddot(layout->n_equal, response, 1, response, 1);
    for (size_t i = 0; i < layout->n_limited; i++) {
        double value = response[layout->n_equal + i];
        misfit += pow(value - fmin(fmax(value, layout->low[i]), layout->high[i]), 2);
    }
    return misfit;
}
