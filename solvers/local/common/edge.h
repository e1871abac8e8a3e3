/* The edge of a region in which the model fails, as a plane that the trust region keeps steps
 * behind. It is found by bisection along one parameter, the pivot: first from here, and then with
 * each of the others moved a little, which gives the plane's slopes. */
#ifndef HMS_LOCAL_EDGE_H
#define HMS_LOCAL_EDGE_H

#include "solvers/local/common/derivatives.h"

/* A bisection along the pivot, whose coordinate is counted towards failure. */
typedef struct {
    double runs, fails; /* The nearest on either side; NaN until there is one. */
    double stride;      /* Of the search for the other side. */
    double at;          /* Being tried. */
    double offset;      /* Of the ray's own parameter. */
    bool open;
} hms_edge_ray;

typedef struct {
    hms_iterate *iterate;
    hms_noise *noise;
    hms_trust_region *region;
    const hms_derivatives *derivatives;

    uint32_t stage;
    uint32_t pivot;
    uint32_t measurements, returns;
    bool fresh;         /* The plane was measured at its point, and not carried there. */
    double tolerance;   /* Of the bisections. */
    double *base;       /* [n]: that the rays leave from. */
    hms_edge_ray *rays; /* [n]: one for each parameter; the pivot's has no offset. */
} hms_edge;

hms_edge hms_edge_of(hms_iterate *iterate, hms_noise *noise, hms_trust_region *region,
                     const hms_derivatives *derivatives);
void hms_edge_free(hms_edge *self);
void hms_edge_archive(hms_edge *self, hms_archive *archive);

/* Measures the edge near here: that which blocks parameters, or the known one anew. */
hms_next hms_edge_find(hms_edge *self);
/* Whether the known edge was measured here. */
bool hms_edge_is_current(const hms_edge *self);
/* Takes the question's one point, which has failed, back to the edge. */
hms_next hms_edge_return(hms_edge *self);
hms_next hms_edge_tell(hms_edge *self, const hms_local_search_answer *answers);

#endif
