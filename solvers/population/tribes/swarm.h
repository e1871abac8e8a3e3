/* The particles of TRIBES, and the rules that place and move them (Vesselinov and Harp 2012,
 * tables 1 and 2). A tribe is the particles that share a number; its best one is its shaman. */
#ifndef HMS_SWARM_H
#define HMS_SWARM_H

#include "solvers/population/engine_base.h"

/* The paper's first rule, a point that the user gives, is the base's `first`. */
typedef enum {
    HMS_BORN_ANYWHERE,
    HMS_BORN_NEAR_LEADER,
    HMS_BORN_ON_VERTEX,
    HMS_BORN_IN_VOID,
    HMS_BIRTH_RULES
} hms_birth_rule;

typedef enum { HMS_MOVE_ANYWHERE, HMS_MOVE_NORMAL, HMS_MOVE_PIVOT, HMS_MOVE_RULES } hms_move_rule;

typedef struct {
    double objective; /* At its position. */
    double lowest;    /* At its best. */
    uint16_t tribe;
    uint16_t rule; /* A hms_move_rule. */
    bool placed;   /* Its next position is chosen already. */
    bool informed; /* Its last move was guided by another particle. */
    bool improved; /* Its last move led downhill. */
    bool polished; /* Its best is where a descent ended. */
} hms_particle;

typedef struct {
    size_t n;
    hms_random *random;
    double *lower, *upper; /* [n]: the territory, which is the box or a sprout's surroundings. */
    uint32_t tribes;       /* They are numbered from 0, and none is empty. */
    size_t count;
    hms_particle *particles;
    double *positions, *bests; /* [count][n] */
} hms_swarm;

/* An empty swarm. It draws from the base's random stream. */
hms_swarm hms_swarm_make(hms_engine_base *base);
void hms_swarm_free(hms_swarm *swarm);
void hms_swarm_archive(hms_swarm *swarm, hms_archive *archive);

double *hms_swarm_position(const hms_swarm *swarm, size_t particle);
double *hms_swarm_best(const hms_swarm *swarm, size_t particle);

size_t hms_swarm_shaman(const hms_swarm *swarm, uint32_t tribe);
/* The best of the shamans. */
size_t hms_swarm_leader(const hms_swarm *swarm);

/* Adds a particle to a tribe, or founds one with the number `swarm->tribes`. */
void hms_swarm_add(hms_swarm *swarm, uint32_t tribe, hms_birth_rule rule);
/* Its tribe must have another member. */
void hms_swarm_remove(hms_swarm *swarm, size_t particle);
/* The last tribe takes its number. */
void hms_swarm_disband(hms_swarm *swarm, uint32_t tribe);
/* Makes a newborn of the particle, in the void. */
void hms_swarm_renew(hms_swarm *swarm, size_t particle);
/* Its next position is its best with one coordinate drawn afresh. */
void hms_swarm_shake(hms_swarm *swarm, size_t particle);

/* Moves every particle that is not placed. */
void hms_swarm_move(hms_swarm *swarm);
/* Takes the objective at a particle's new position, and chooses its next rule. */
void hms_swarm_judge(hms_swarm *swarm, size_t particle, double objective);
/* Makes the point the particle's best and its position, if it is better. Returns whether it was. */
bool hms_swarm_offer(hms_swarm *swarm, size_t particle, const double *point, double objective);

/* The largest difference between the coordinates of two particles' bests. */
double hms_swarm_separation(const hms_swarm *swarm, size_t a, size_t b);

/* A random point of the largest cube around the particle's best that holds no other particle. */
void hms_swarm_probe(hms_swarm *swarm, size_t particle, double *point);

#endif
