/* The genetic operators of HMS, on points of the unit box. */
#ifndef HMS_GENETIC_H
#define HMS_GENETIC_H

#include "support/random.h"

/* Brings a coordinate into [0, 1] as if both bounds were mirrors. */
double hms_reflect(double coordinate);

/* Adds normal noise of deviation sigma[i] to every coordinate, and reflects it into the box. */
void hms_mutate(hms_random *random, double *point, const double *sigma, size_t n);

/* Draws each coordinate of the child uniformly between its parents'. The child may be one of them.
 */
void hms_crossover(hms_random *random, const double *mother, const double *father, double *child,
                   size_t n);

#endif
