/* The state of a local search, and what its parts ask of each other. Private to descent.c and this
 * folder. Matrices are stored by columns.
 *
 * Every part follows one pattern: `begin` poses a question and sets the phase, and descent.c hands
 * the answers to that phase's `tell`, which poses the next question or ends the search. */
#ifndef HMS_LOCAL_SEARCH_STATE_H
#define HMS_LOCAL_SEARCH_STATE_H

#include "solvers/local/local_search.h"
#include "solvers/local/subproblem.h"

/* Stored runs hold these values: add at the end. */
typedef enum {
    HMS_PHASE_START,
    HMS_PHASE_SNIFF,
    HMS_PHASE_GAUGE,
    HMS_PHASE_DIFFERENCES,
    HMS_PHASE_JACOBIAN,
    HMS_PHASE_MARQUARDT,
    HMS_PHASE_LINE,
    HMS_PHASE_NULL_SPACE,
    HMS_PHASE_CURVATURE,
    HMS_PHASE_DETOUR,
    HMS_PHASE_FRAME
} hms_local_search_phase;

/* An evaluated point. */
typedef struct {
    double *x; /* [n] */
    double *y; /* [m]: the residuals, or the objective alone. */
    double f;
    uint64_t id;
} hms_local_search_place;

typedef struct {
    double relative;  /* To the outputs' magnitude; 0 until known. */
    double general;   /* What to expect of the model elsewhere. */
    double largest;   /* Magnitude of the outputs so far. */
    double measured;  /* Absolute, until the next derivatives tell the magnitude; else 0. */
    double magnitude; /* Of the outputs when it was last measured. */
    double spacing;   /* Of the points being measured, relative to the parameters' sizes. */
    int32_t attempt;  /* Respacings so far: upwards if positive, downwards if negative. */
    uint32_t repeats; /* Of a measurement that failed, or saw a straight line. */
    uint32_t gauges;
    uint32_t taken; /* Jacobians before the last of them. */
    bool doubted;   /* A probe has found a slope that the derivatives missed. */
    bool stuck;     /* It is being measured because the search cannot go on. */
} hms_local_search_noise_state;

typedef struct {
    double *matrix;   /* [n][m]: the latest true derivatives. */
    double *at;       /* [n]: where they were taken. */
    double *strength; /* [n]: a column's norm, or the least that could have been seen. */
    double *bend;     /* [n]: the norm of its second derivative; 0 if unknown. */
    double *error;    /* [n]: of a column, as a norm. */
    double *request;  /* [n]: the signed step being tried; 0 once the column is done. */
    double noise;     /* Of the outputs, as believed when the steps were chosen. */
    uint32_t round;
    uint32_t missing; /* Columns that could not be had. */
    uint32_t taken;   /* Jacobians so far. */
    bool central;
    bool framed;     /* They were taken along the Hessian's eigenvectors. */
    bool from_model; /* The model is asked for them. */
} hms_local_search_slopes;

typedef struct {
    double *jacobian; /* [n][m]: the true one, with secant updates since. */
    double *defect;   /* [m]: what the linear model missed at the last trial. */
    double missed;    /* By how much the last trial fell short of its promise. */
    double *pull;     /* [n]: the previous true Jacobian's transpose times the residuals here. */
    double predicted; /* Gain of the trial. */
    double length;    /* Of the trial step, scaled. */
    double pace;      /* The fall of log(objective) since the true Jacobian. */
    uint32_t updates; /* Secant updates since the true Jacobian. */
    uint32_t misses;  /* Trials in a row that gained nothing. */
    uint32_t corrections;
    bool augmented; /* The model includes the second-order term. */
} hms_local_search_marquardt;

typedef struct {
    double *direction;           /* [n] */
    double slope;                /* Along it, at t = 0. */
    double t;                    /* Being tried. */
    double best_t;               /* Of the candidate; 0 if there is none. */
    double below_t, below_f;     /* The nearest tried point before the best. */
    double above_t, above_f;     /* And after it; above_t is 0 if there is none. */
    double further_t, further_f; /* The one before `below`. */
    double length;               /* Of the direction, scaled. */
    uint32_t trials;
    bool last; /* If the model proves right, the search is done. */
} hms_local_search_line;

typedef struct {
    double *basis; /* [count][n]: the probing steps, in search coordinates. */
    double *rise;  /* [2][n]: of the objective, forwards and backwards. */
    uint32_t count;
    uint32_t stage;
    uint32_t escapes; /* Times that a probe found a way on. */
    bool blind;       /* The model failed where there may be a way down. */
    bool settled;     /* The method's own model says that this is a minimum. */
} hms_local_search_probes;

typedef struct {
    double *pairs; /* [hms_secant_capacity()][2][n], oldest first. */
    uint32_t count;
} hms_local_search_secants;

struct hms_local_search {
    const hms_space *space;
    size_t n, m;
    bool least_squares;
    uint32_t max_iterations;

    hms_local_search_state state;
    hms_local_search_phase phase;
    double *points; /* The question. */
    size_t n_coordinates;

    hms_local_search_place here;
    hms_local_search_place candidate; /* A better point that is not moved to yet. */
    double *origin;                   /* [n]: the start. */
    double *span;                     /* [n]: the range in which a parameter is expected to move. */
    double *scale;                    /* [n]: the unit in which steps are measured. */
    double *grain;       /* [n]: the least change that a narrow field shows here; else 0. */
    double radius;       /* Of the trust region, scaled. */
    double stride;       /* The last step's largest share of a parameter's size. */
    double milestone;    /* The objective when progress was last checked. */
    double *milestone_x; /* [n]: and the point. */
    uint32_t blocked;    /* Failed trials, less the steps that went well since. */
    uint32_t detours;
    double *fence; /* [n]: the sign in which a parameter makes the model fail. */

    /* Scalar: the quasi-Newton Hessian. Least squares: half of the Hessian less J'J. */
    double *hessian; /* [n][n] */
    bool has_hessian;
    double old_f;
    double *old_x, *old_gradient; /* [n]: at the previous derivatives. */

    hms_local_search_noise_state noise;
    hms_local_search_slopes slopes;
    hms_local_search_marquardt marquardt;
    hms_local_search_secants secants;
    hms_local_search_line line;
    hms_local_search_probes probes;
    bool *undetermined; /* [n] */
    bool has_undetermined;

    /* Not part of the state. */
    size_t capacity; /* Of the points. */
    hms_subproblem *subproblem;
    double *work;       /* [4][n] */
    double *tall;       /* Room for a Jacobian and one more column. */
    double *covariance; /* Made when first asked for. */
};

/* scales.c */
void hms_local_search_choose_spans(hms_local_search *self);
/* Whether a parameter has no bounds, or only placeholders. */
bool hms_local_search_is_open(const hms_local_search *self, size_t axis);
void hms_local_search_rescale(hms_local_search *self);
void hms_local_search_rescale_open(hms_local_search *self); /* Their scales follow their values. */
double hms_local_search_size(const hms_local_search *self, size_t axis);
/* The largest share of its size by which a parameter differs between two points. */
double hms_local_search_separation(const hms_local_search *self, const double *a, const double *b);
/* The coordinate a step away, or as much further as a narrow field needs to show a change. */
double hms_local_search_displace(const hms_local_search *self, size_t axis, double step);

/* place.c */
/* Starts a question with no points. */
void hms_local_search_pose(hms_local_search *self, hms_local_search_phase phase);
/* Adds here + t * step to the question, as the model will see it. `step` may be NULL. */
double *hms_local_search_add_point(hms_local_search *self, const double *step, double t);
size_t hms_local_search_count(const hms_local_search *self);
/* An answer's m outputs, or NULL if it failed. */
const double *hms_local_search_outputs(const hms_local_search *self,
                                       const hms_local_search_answer *answer);
/* Makes an answered point the candidate if it is lower than the candidate and than here. */
bool hms_local_search_offer(hms_local_search *self, const hms_local_search_answer *answers,
                            size_t index);
/* Moves to the candidate, if there is one. */
bool hms_local_search_move(hms_local_search *self);
void hms_local_search_end(hms_local_search *self, hms_local_search_state state);

/* limits.c */
/* Whether the derivatives press a parameter against its bound. */
bool hms_local_search_held(const hms_local_search *self, size_t axis);
/* Whether the derivatives promise a lower objective at a point nearby. */
bool hms_local_search_leads_down(const hms_local_search *self, const double *point);
/* The limits of a scaled step: the bounds and the fences. */
void hms_local_search_limit_step(const hms_local_search *self);

/* gauge.c */
void hms_noise_sniff(hms_local_search *self);
void hms_noise_tell_sniff(hms_local_search *self, const hms_local_search_answer *answers);
void hms_noise_gauge(hms_local_search *self, bool stuck);
void hms_noise_tell_gauge(hms_local_search *self, const hms_local_search_answer *answers);

/* noise.c */
bool hms_noise_is_stale(const hms_local_search *self);    /* It is worth measuring again. */
bool hms_noise_is_rounding(const hms_local_search *self); /* No more than that of doubles. */
void hms_noise_relate(hms_local_search *self); /* To the magnitude that new derivatives show. */
bool hms_noise_hides_misfit(const hms_local_search *self); /* The fit is as good as exact. */
double hms_noise_magnitude(const hms_local_search *self);
double hms_noise_of_outputs(const hms_local_search *self); /* As a norm. */
double hms_noise_of_objective(const hms_local_search *self);
double hms_noise_least_gain(const hms_local_search *self); /* That is worth an evaluation. */

/* increment.c */
double hms_increment(const hms_local_search *self, size_t axis);
double hms_increment_error(const hms_local_search *self, size_t axis, double step, bool central);

/* slopes.c */
void hms_slopes_begin(hms_local_search *self);
void hms_slopes_difference_axes(hms_local_search *self);
void hms_slopes_finish(hms_local_search *self);
void hms_slopes_tell_differences(hms_local_search *self, const hms_local_search_answer *answers);
void hms_slopes_tell_jacobian(hms_local_search *self, const hms_local_search_answer *answers);

/* frame.c */
/* Puts the eigenvectors of the included parameters into the probes' basis, from row `first`, each
 * one size long. Returns the rows that it now has. */
size_t hms_frame_add(hms_local_search *self, const bool *included, size_t first,
                     double *curvatures);
double hms_frame_length(const hms_local_search *self, const double *step); /* In sizes. */
double hms_frame_expected_rise(const hms_local_search *self, const double *step);
/* Asks for a gradient along the eigenvectors, unless the axes will do. */
bool hms_frame_begin(hms_local_search *self);
void hms_frame_tell(hms_local_search *self, const hms_local_search_answer *answers);

/* marquardt.c */
void hms_marquardt_begin(hms_local_search *self);
void hms_marquardt_step(hms_local_search *self);
void hms_marquardt_tell(hms_local_search *self, const hms_local_search_answer *answers);

/* linear_model.c */
void hms_linear_solve(hms_local_search *self, double radius, double bent, double *step);
double hms_linear_illusory_gain(const hms_local_search *self);
double hms_linear_measure_defect(hms_local_search *self, const double *step, const double *outputs);
double hms_linear_best_share(const hms_local_search *self, const double *outputs);
void hms_linear_update(hms_local_search *self, const double *step, double weight);

/* second_order.c */
void hms_second_order_prepare(hms_local_search *self);
void hms_second_order_update(hms_local_search *self);
bool hms_second_order_add(hms_local_search *self);

/* newton.c */
void hms_newton_begin(hms_local_search *self);
void hms_newton_step(hms_local_search *self);

/* secant.c */
static inline size_t hms_secant_capacity(size_t n) {
    return n < 50 ? n : 50;
}
/* Makes the Hessian the same in every scaled direction. */
void hms_secant_reset(hms_local_search *self, double curvature);
/* Ruins the step and the gradient's change. `drift`: see curvature_drift() in newton.c. */
void hms_secant_update(hms_local_search *self, double *step, double *change, double drift);

/* line.c */
void hms_line_begin(hms_local_search *self);
void hms_line_tell(hms_local_search *self, const hms_local_search_answer *answers);

/* detour.c */
/* The question's one point, at this scaled distance, has failed. Shrinks the trust region, and
 * returns whether it has taken over from the method. */
bool hms_detour_begin(hms_local_search *self, double length);
void hms_detour_note_success(hms_local_search *self);
void hms_detour_tell(hms_local_search *self, const hms_local_search_answer *answers);
/* Removes the fences, and returns whether there were any. */
bool hms_detour_lift(hms_local_search *self);

/* course.c */
void hms_course_after_slopes(hms_local_search *self);
void hms_course_step(hms_local_search *self);
/* The method has no step left. It is `settled` if its model puts the minimum here. */
void hms_course_halt(hms_local_search *self, bool settled);
void hms_course_inspect(hms_local_search *self);
void hms_course_note_probes(hms_local_search *self, const hms_local_search_answer *answers);
/* Goes on from the candidate if it is clearly lower. */
bool hms_course_escape(hms_local_search *self);

/* null_space.c */
void hms_null_space_begin(hms_local_search *self);
void hms_null_space_tell(hms_local_search *self, const hms_local_search_answer *answers);

/* curvature.c */
void hms_curvature_begin(hms_local_search *self);
void hms_curvature_tell(hms_local_search *self, const hms_local_search_answer *answers);

#endif
