/* The verdict on a scalar search. One probe along each eigenvector of the learnt Hessian confirms a
 * minimum. If the objective rises by much less than was expected, the other sides are probed, and
 * then the whole Hessian is measured: that tells a saddle, a flat valley and a plateau apart. */
#ifndef HMS_LOCAL_CURVATURE_TEST_H
#define HMS_LOCAL_CURVATURE_TEST_H

#include "solvers/local/method.h"
#include "solvers/local/quasi_newton/bfgs.h"

typedef struct {
    hms_local_parts parts;
    const hms_bfgs *bfgs;
    double *probes; /* [count][n]: steps, in search coordinates. */
    double *rise;   /* [2][count]: of the objective, forwards and backwards. */
    uint32_t count;
    uint32_t stage;
    bool settled;       /* The method's own model says that this is a minimum. */
    bool blind;         /* The model failed where there may be a way down. */
    bool *undetermined; /* [n], once it has `concluded`. */
    bool concluded;
} hms_curvature_test;

hms_curvature_test hms_curvature_test_of(hms_local_parts parts, const hms_bfgs *bfgs);
void hms_curvature_test_free(hms_curvature_test *self);
void hms_curvature_test_archive(hms_curvature_test *self, hms_archive *archive);

hms_next hms_curvature_test_begin(hms_curvature_test *self, bool settled);
hms_next hms_curvature_test_tell(hms_curvature_test *self, const hms_local_search_answer *answers);

#endif
