#include <math.h>

#include "problem/objective/point.h"
#include "problem/observations.h"
#include "problem/pest/matrix.h"
#include "problem/pest/results.h"
#include "problem/trial/trial.h"
#include "support/memory.h"

static void add_names(const Hms__Problem *problem, hms_pest_matrix *matrix) {
    char *const *names = hms_output_names(problem);
    for (size_t i = 0; i < problem->n_parameters; i++)
        if (problem->parameters[i]->role == HMS__PARAMETER__ROLE__SEARCHED)
            HMS_PUSH(matrix->column_names, matrix->n_columns,
                     hms_copy_text(problem->parameters[i]->name));
    for (size_t i = 0; i < hms_problem_outputs(problem); i++)
        HMS_PUSH(matrix->row_names, matrix->n_rows,
                 names ? hms_copy_text(names[i]) : hms_format("y%zu", i + 1));
}

/* An equation may name a parameter twice, as it does through one that is tied to it. */
static void add_equations(const Hms__Problem *problem, hms_pest_matrix *matrix) {
    hms_origin *origins = hms_origins_new(problem);
    double *sums = hms_alloc(matrix->n_columns, sizeof *sums);
    for (size_t k = 0; k < problem->n_priors; k++) {
        const Hms__Prior *equation = problem->priors[k];
        for (size_t t = 0; t < equation->n_parameters; t++)
            sums[origins[equation->parameters[t]].searched] += equation->factors[t];
        for (size_t t = 0; t < equation->n_parameters; t++) {
            size_t column = origins[equation->parameters[t]].searched;
            hms_pest_matrix_add(matrix, matrix->n_rows, column, sums[column]);
            sums[column] = 0;
        }
        HMS_PUSH(matrix->row_names, matrix->n_rows, hms_copy_text(equation->name));
    }
    free(sums);
    free(origins);
}

bool hms_pest_write_jacobian(const Hms__Problem *problem, const char *path, const double *slopes,
                             hms_error *error) {
    hms_pest_matrix matrix = {0};
    add_names(problem, &matrix);
    for (size_t j = 0; j < matrix.n_columns; j++)
        for (size_t i = 0; i < matrix.n_rows; i++)
            if (isfinite(slopes[i * matrix.n_columns + j]))
                hms_pest_matrix_add(&matrix, i, j, slopes[i * matrix.n_columns + j]);
    if (problem->from_pest)
        add_equations(problem, &matrix);
    bool written = hms_pest_matrix_write(path, &matrix, error);
    hms_pest_matrix_free(&matrix);
    return written;
}
