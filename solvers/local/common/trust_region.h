/* Where a step may go: a ball in scaled coordinates, the bounds, the constraints, and those that a
 * failing model sets. When shorter steps keep failing, each parameter makes its part of the step
 * alone; those that fail are blocked, and the others slide along. If that goes on, the edge of the
 * failing region is measured (edge.h), and takes their place. */
#ifndef HMS_LOCAL_TRUST_REGION_H
#define HMS_LOCAL_TRUST_REGION_H

#include "solvers/local/common/iterate.h"
#include "solvers/local/common/planes.h"

typedef struct {
    hms_iterate *iterate;
    double radius, least_radius; /* Now, and so far. */
    double *blocked;             /* [n]: the sign in which a parameter makes the model fail. */
    uint32_t failures;           /* Failed trials, less the steps that went well since. */
    uint32_t blockings;
    bool has_edge;
    double *edge_point, *edge_normal; /* [n]: where the model just runs, and the way to failure. */
    hms_planes planes;
    hms_subproblem *subproblem; /* Room for a method's model and its step. */
} hms_trust_region;

hms_trust_region hms_trust_region_round(hms_iterate *iterate, double radius);
void hms_trust_region_free(hms_trust_region *self);
void hms_trust_region_archive(hms_trust_region *self, hms_archive *archive);

/* How far a method lets a parameter move that has `room`, with its sign, to a bound. */
typedef double hms_move_limit(const hms_iterate *iterate, size_t axis, double room);

/* Solves the subproblem, whose model is set, within a radius. `limit` may be NULL. */
void hms_trust_region_solve(hms_trust_region *self, double radius, hms_move_limit *limit);

/* The question's one point, at this scaled distance, has failed. Shrinks the region, and returns
 * HMS_NEXT_STEP if the method should simply go on. */
hms_next hms_trust_region_note_failure(hms_trust_region *self, double length);
void hms_trust_region_note_success(hms_trust_region *self);
hms_next hms_trust_region_tell(hms_trust_region *self, const hms_local_search_answer *answers);
/* Whether a model has at some time held only very close by, as at a ripple, kink or cliff. */
bool hms_trust_region_was_cramped(const hms_trust_region *self);

/* The sign in which a parameter is less likely to make the model fail. */
double hms_trust_region_safe_side(const hms_trust_region *self, size_t axis);
/* Returns whether any parameter was blocked. */
bool hms_trust_region_unblock(hms_trust_region *self);

#endif
