/* The 53 least-squares problems of Moré and Wild, "Benchmarking derivative-free optimization
 * algorithms" (2009): 22 functions, in several sizes and from near and far starts. */
#ifndef HMS_BENCH_MORE_WILD_H
#define HMS_BENCH_MORE_WILD_H

#include <stddef.h>

enum { MORE_WILD_PROBLEMS = 53, MORE_WILD_MOST_N = 12, MORE_WILD_MOST_M = 65 };

typedef struct {
    const char *name;
    void (*residuals)(const double *x, size_t n, size_t m, double *r);
    size_t n, m;
    double least; /* The sum of squares at the minimum that counts as the solution. */
    double start[MORE_WILD_MOST_N];
} more_wild_problem;

more_wild_problem more_wild_problem_at(size_t index);

#endif
