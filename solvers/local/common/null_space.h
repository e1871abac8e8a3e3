/* The verdict on a least-squares search. Where Gauss-Newton settled with a Jacobian of full rank,
 * no evaluation is needed. Otherwise it probes, both ways, the directions about which the Jacobian
 * says nothing: a saddle falls there, a flat valley stays level, and a plateau is level all round.
 */
#ifndef HMS_LOCAL_NULL_SPACE_H
#define HMS_LOCAL_NULL_SPACE_H

#include "solvers/local/method.h"

typedef struct {
    hms_local_parts parts;
    uint32_t paired; /* The question's first so many points are pairs on either side of here. */
} hms_null_space_test;

hms_next hms_null_space_test_begin(hms_null_space_test *self, bool settled);
hms_next hms_null_space_test_tell(hms_null_space_test *self,
                                  const hms_local_search_answer *answers);

#endif
