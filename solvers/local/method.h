/* What a local method is: a table of functions on its own state, in a folder of its own.
 *
 * A function either poses a question, as HMS_ASKER_METHOD, whose answers come to `tell`, or says
 * what should happen next. continuous.c does that, and has what every method needs: the noise
 * level, sharper derivatives when the method is stuck, and the limits on iterations. */
#ifndef HMS_LOCAL_METHOD_H
#define HMS_LOCAL_METHOD_H

#include "solvers/local/common/derivatives.h"

/* What a search lends its method. */
typedef struct {
    hms_iterate *iterate;
    hms_noise *noise;
    hms_trust_region *region;
    hms_derivatives *derivatives;
} hms_local_parts;

typedef struct {
    void *(*create)(hms_local_parts parts);
    void (*destroy)(void *method);
    void (*archive)(void *method, hms_archive *archive);

    /* Gets derivatives here: by hms_derivatives_begin(), or in a way of its own. */
    hms_next (*differentiate)(void *method);
    /* The next three are needed only if the method says HMS_NEXT_ITERATE. */

    /* Learns from the new derivatives, and steps. */
    hms_next (*iterate)(void *method);
    /* Steps again, in a trust region that has changed. */
    hms_next (*step)(void *method);
    /* Finds out whether here is a minimum. It is `settled` if the method's model says so. */
    hms_next (*verify)(void *method, bool settled);
    hms_next (*tell)(void *method, const hms_local_search_answer *answers);

    /* For a scalar objective: [n], or NULL if unknown. With residuals the derivatives tell. */
    const bool *(*undetermined)(void *method);
    /* Takes a Hessian[n][n] to begin with. May be NULL. */
    void (*assume_hessian)(void *method, const double *hessian);
} hms_local_method;

#endif
