/* Where a local search stands, how large its parameters are taken to be, and the points that it
 * asks for. Every tolerance and step is relative to those sizes, so that a parameter's unit does
 * not matter. */
#ifndef HMS_LOCAL_ITERATE_H
#define HMS_LOCAL_ITERATE_H

#include "solvers/local/local_search.h"

/* What a part of the search hands back to continuous.c, which alone decides who goes on. */
typedef enum {
    HMS_NEXT_ASK,            /* A question has been posed. */
    HMS_NEXT_TEST_NOISE,     /* Find out whether the model is noisy. */
    HMS_NEXT_DIFFERENTIATE,  /* New derivatives are needed. */
    HMS_NEXT_ITERATE,        /* They are there. */
    HMS_NEXT_STEP,           /* Try another step with them. */
    HMS_NEXT_SETTLED,        /* No step is left, and the method's model puts the minimum here. */
    HMS_NEXT_STUCK,          /* No step is left for another reason. */
    HMS_NEXT_NOISE_AS_KNOWN, /* The noise does not explain why there is none. */
    HMS_NEXT_RIPPLED,        /* Ripples may. */
    HMS_NEXT_ESCAPE,         /* A probe has found a clearly lower point: the candidate. */
    HMS_NEXT_RESTART,        /* The same, but so far away that the method must begin afresh. */
    HMS_NEXT_FIND_EDGE,      /* Steps keep ending where the model fails. */
    HMS_NEXT_BACK_TO_EDGE,   /* The trial went over the edge that is being followed. */
    HMS_NEXT_CONVERGED,
    HMS_NEXT_STALLED,
    HMS_NEXT_FAILED
} hms_next;

/* The part that posed the question, and hears the answers. */
typedef enum {
    HMS_ASKER_START,
    HMS_ASKER_NOISE,
    HMS_ASKER_DERIVATIVES,
    HMS_ASKER_TRUST_REGION,
    HMS_ASKER_EDGE,
    HMS_ASKER_AXIS_TEST,
    HMS_ASKER_METHOD
} hms_asker;

typedef struct {
    double *x; /* [n] */
    double *y; /* [m]: the residuals, or the objective alone. */
    double f;
    uint64_t id;
} hms_evaluated_point;

typedef struct {
    const hms_space *space;
    size_t n, m;
    bool has_residuals;
    hms_local_search_criterion criterion;

    hms_evaluated_point here;
    hms_evaluated_point candidate; /* A better point that is not moved to yet. */
    double last_step;              /* Its largest share of a parameter's size. */
    size_t workers;                /* Evaluations that can run at once. Not archived. */
    uint32_t iterations;           /* Times that derivatives were taken. */

    double *start;      /* [n] */
    double *span;       /* [n]: the bounds' distance; without real bounds, the size of the start. */
    double *longest;    /* [n]: a size is at most this, where the model is known to curve sooner. */
    double *scale;      /* [n]: the unit of the trust region. */
    double *resolution; /* [n]: the least change that a narrow field shows here; else 0. */
    double
        *sensitivity; /* [n]: the norm of the outputs' derivative, or the least that would show. */
    const double *hessian; /* [n][n]: of a scalar objective, lent by a method that knows it. */

    hms_asker asker;
    double *points; /* The question. */
    size_t n_coordinates, capacity;
} hms_iterate;

hms_iterate hms_iterate_at(const hms_local_search_options *options, const double *start);
void hms_iterate_free(hms_iterate *self);
void hms_iterate_archive(hms_iterate *self, hms_archive *archive);

/* The objective that residuals would give. */
double hms_iterate_value(const hms_iterate *self, const double *residuals);
/* Its gradient[n] and Gauss-Newton hessian[n][n] for a jacobian[n][m]. */
void hms_iterate_quadratic(const hms_iterate *self, const double *residuals, const double *jacobian,
                           double *gradient, double *hessian);
/* The residuals' sum of squares here, whatever the objective. */
double hms_iterate_squares(const hms_iterate *self);

/* Whether a parameter has no bounds, or only placeholders. */
bool hms_iterate_is_open(const hms_iterate *self, size_t axis);
void hms_iterate_rescale(hms_iterate *self);
/* The distance over which the model is expected to change markedly. */
double hms_iterate_size(const hms_iterate *self, size_t axis);
/* Limits the size of each parameter whose effect over it would dwarf all that the outputs are made
 * of. Returns whether there was one. */
bool hms_iterate_limit_sizes(hms_iterate *self);
void hms_iterate_forget_limits(hms_iterate *self);
/* The largest share of its size by which a parameter differs between two points. */
double hms_iterate_separation(const hms_iterate *self, const double *a, const double *b);
/* Euclidean, in sizes. */
double hms_iterate_length(const hms_iterate *self, const double *step);
/* Whether it is an integer, or is rounded to a narrow field. */
bool hms_iterate_is_discrete(const hms_iterate *self, size_t axis);
/* The coordinate a step away, or as much further as a narrow field needs to show a change. */
double hms_iterate_displace(const hms_iterate *self, size_t axis, double step);

/* Whether the constraints let one parameter move to a coordinate. */
bool hms_iterate_allows(const hms_iterate *self, size_t axis, double coordinate);

/* Starts a question with no points. */
void hms_iterate_pose(hms_iterate *self, hms_asker asker);
/* Adds here + t * step to the question, as the model will see it: rounded, and within the
 * constraints. `step` may be NULL. */
double *hms_iterate_add_point(hms_iterate *self, const double *step, double t);
size_t hms_iterate_count(const hms_iterate *self);
/* An answer's m outputs, or NULL if it failed. */
const double *hms_iterate_outputs(const hms_iterate *self, const hms_local_search_answer *answer);
/* Makes an answered point the candidate if it is lower than the candidate and than here. */
bool hms_iterate_offer(hms_iterate *self, const hms_local_search_answer *answers, size_t index);
/* Moves to any evaluated point. The lowest so far stays the candidate. */
void hms_iterate_stand_at(hms_iterate *self, const hms_evaluated_point *point);
/* Moves to the candidate, if there is one. */
bool hms_iterate_move(hms_iterate *self);

/* For the parts' archive functions. */
#define HMS_FIELD(name) HMS_ARCHIVE(archive, #name, self->name)
#define HMS_FIELDS(name, count) HMS_ARCHIVE_FIXED(archive, #name, self->name, count)

#endif
