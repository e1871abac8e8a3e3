#include "problem/objective/criterion.h"

static double add_squares(double sum, const double *residuals, size_t count) {
    for (size_t i = 0; i < count; i++)
        sum += residuals[i] * residuals[i];
    return sum;
}

const hms_criterion hms_sum_of_squares = {add_squares};
