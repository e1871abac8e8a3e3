/* The sum of squares. NSE is one too, of residuals that are scaled by the measurements' spread. */
#include "problem/objective/criterion.h"

static double add_squares(double sum, const Hms__Term *term, const double *residuals) {
    for (size_t i = 0; i < term->count; i++)
        sum += residuals[i] * residuals[i];
    return sum;
}

static void add_quadratic(const Hms__Term *term, const double *residuals, hms_quadratic *sum) {
    for (size_t i = 0; i < term->count; i++)
        hms_quadratic_add(sum, hms_quadratic_row(sum, i), 2 * residuals[i], 2);
}

const hms_criterion hms_sum_of_squares = {"squares", add_squares, add_quadratic, true};
