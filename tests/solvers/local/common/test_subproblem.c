#include "check.h"
#include "solvers/local/common/dense.h"
#include "solvers/local/common/subproblem.h"
#include "support/memory.h"
#include "support/random.h"

/* Of the matrix times the step, plus the last column. */
static double squares_at(const double *columns, size_t rows, size_t n, const double *step) {
    double sum = 0;
    for (size_t i = 0; i < rows; i++) {
        double residual = columns[n * rows + i];
        for (size_t j = 0; j < n; j++)
            residual += columns[j * rows + i] * step[j];
        sum += residual * residual;
    }
    return sum;
}

/* The first column is zero and the third repeats the second, so the matrix is singular twice. */
static void check_shape(size_t rows, size_t n, double radius, double size) {
    hms_random random = hms_random_stream(rows, n);
    double *columns = hms_doubles(rows * (n + 1)), *rival = hms_doubles(n);
    for (size_t i = rows; i < rows * (n + 1); i++)
        columns[i] = i / rows == 2 ? columns[i - rows] : size * hms_random_normal(&random);
    double *units = hms_doubles(n);
    for (size_t j = 0; j < n; j++)
        units[j] = 1;
    hms_subproblem *problem = hms_subproblem_new(n);
    hms_subproblem_from_rows(problem, columns, units, columns + n * rows, rows);
    for (size_t j = 0; j < n; j++) {
        problem->lower[j] = j % 4 == 3 ? 0 : -0.2;
        problem->upper[j] = j % 2 ? 0.05 : INFINITY;
    }
    hms_subproblem_solve(problem, radius);

    double before = squares_at(columns, rows, n, rival);
    double after = squares_at(columns, rows, n, problem->step);
    assert_true(problem->gain > 0);
    assert_close(problem->gain / before, 1 - after / before, 1e-12);
    assert_true(problem->length <= 1.15 * radius);
    for (int attempt = 0; attempt < 100; attempt++) {
        for (size_t j = 0; j < n; j++) {
            assert_true(problem->step[j] >= problem->lower[j] &&
                        problem->step[j] <= problem->upper[j]);
            double nudge = 0.01 * problem->length * hms_random_normal(&random);
            rival[j] = hms_clamp(problem->step[j] + nudge, problem->lower[j], problem->upper[j]);
        }
        if (hms_norm(rival, n) <= problem->length)
            assert_true(squares_at(columns, rows, n, rival) >= after - 1e-6 * problem->gain);
    }
    hms_subproblem_destroy(&problem);
    free(units);
    free(rival);
    free(columns);
}

static void no_step_nearby_and_no_longer_is_better(void **state) {
    (void)state;
    const size_t shapes[][2] = {{12, 5}, {3, 8}, {70, 40}, {7001, 6}};
    const double radii[] = {1e-3, 0.1, 10}, sizes[] = {1, 1e-140, 1e140};
    for (size_t k = 0; k < 9 * HMS_COUNT(shapes); k++)
        check_shape(shapes[k / 9][0], shapes[k / 9][1], radii[k % 3], sizes[k / 3 % 3]);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_step_nearby_and_no_longer_is_better)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
