#include "problem/objective/criterion.h"

#include <assert.h>
#include <string.h>

#include "support/memory.h"

static const hms_criterion *const CRITERIA[] = {
    &hms_sum_of_squares, &hms_huber_loss, &hms_soft_l1_loss, &hms_cauchy_loss, &hms_kge_criterion};

static const hms_criterion *criterion_of(const Hms__Term *term) {
    size_t i = 0;
    while (strcmp(CRITERIA[i]->name, term->criterion) != 0) {
        i++;
        assert(i < HMS_COUNT(CRITERIA));
    }
    return CRITERIA[i];
}

double hms_terms_value(Hms__Term *const *terms, size_t n_terms, const double *residuals) {
    double sum = 0;
    for (size_t k = 0; k < n_terms; residuals += terms[k++]->count)
        sum = criterion_of(terms[k])->add(sum, terms[k], residuals);
    return sum;
}

void hms_terms_quadratic(Hms__Term *const *terms, size_t n_terms, const double *residuals,
                         const double *jacobian, size_t n, double *gradient, double *hessian) {
    hms_quadratic sum = {.n = n,
                         .gradient = memset(gradient, 0, n * sizeof *gradient),
                         .hessian = memset(hessian, 0, n * n * sizeof *hessian),
                         .row = hms_alloc(n, sizeof *sum.row)};
    for (size_t k = 0; k < n_terms; k++)
        sum.column_length += terms[k]->count;
    for (size_t k = 0, first = 0; k < n_terms; first += terms[k++]->count) {
        sum.columns = jacobian + first;
        criterion_of(terms[k])->add_quadratic(terms[k], residuals + first, &sum);
    }
    free(sum.row);
}

double *hms_quadratic_row(hms_quadratic *sum, size_t row) {
    for (size_t j = 0; j < sum->n; j++)
        sum->row[j] = sum->columns[j * sum->column_length + row];
    return sum->row;
}

void hms_quadratic_add(hms_quadratic *sum, const double *row, double slope, double curvature) {
    for (size_t j = 0; j < sum->n; j++) {
        sum->gradient[j] += slope * row[j];
        for (size_t k = 0; k < sum->n; k++)
            sum->hessian[j * sum->n + k] += curvature * (row[j] * row[k]);
    }
}
