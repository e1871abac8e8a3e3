#include "solvers/population/genetic.h"

#include <math.h>

/* Reflected noise of this deviation is uniform already; more would only lose digits. */
static const double WIDEST_SIGMA = 10;

double hms_reflect(double coordinate) {
    if (coordinate >= 0 && coordinate <= 1)
        return coordinate;
    double folded = fmod(fabs(coordinate), 2);
    return folded <= 1 ? folded : 2 - folded;
}

void hms_mutate(hms_random *random, double *point, const double *sigma, size_t n) {
    for (size_t i = 0; i < n; i++)
        point[i] = hms_reflect(point[i] + fmin(sigma[i], WIDEST_SIGMA) * hms_random_normal(random));
}

void hms_crossover(hms_random *random, const double *mother, const double *father, double *child,
                   size_t n) {
    for (size_t i = 0; i < n; i++)
        child[i] = hms_reflect(mother[i] + hms_random_uniform(random) * (father[i] - mother[i]));
}
