#include "solvers/population/tribes/swarm.h"

#include <math.h>
#include <string.h>

#include "solvers/population/genetic.h"
#include "solvers/population/ranking.h"
#include "support/memory.h"

static const double SPROUT_TERRITORY = 2; /* Standard deviations on each side of its seed. */
static const double NORMAL_WIDTH = 0.74;  /* Of the distance to the informer. */
static const double LARGEST_SHARE = 0.75; /* Of the informer, in a pivot move. */

hms_swarm hms_swarm_make(hms_engine_base *base) {
    hms_swarm swarm = {.n = base->n,
                       .random = &base->random,
                       .lower = hms_alloc(base->n, sizeof(double)),
                       .upper = hms_alloc(base->n, sizeof(double))};
    for (size_t i = 0; i < swarm.n; i++) {
        double centre = base->spread ? base->first[i] : 0;
        double radius = base->spread ? SPROUT_TERRITORY * base->spread[i] : 1;
        swarm.lower[i] = fmax(centre - radius, 0);
        swarm.upper[i] = fmin(centre + radius, 1);
    }
    return swarm;
}

void hms_swarm_free(hms_swarm *swarm) {
    free(swarm->lower);
    free(swarm->upper);
    free(swarm->particles);
    free(swarm->positions);
    free(swarm->bests);
}

static void resize(hms_swarm *swarm, size_t count) {
    swarm->particles = hms_resize(swarm->particles, count, sizeof(hms_particle));
    swarm->positions = hms_resize(swarm->positions, count * swarm->n, sizeof(double));
    swarm->bests = hms_resize(swarm->bests, count * swarm->n, sizeof(double));
}

void hms_swarm_archive(hms_swarm *swarm, hms_archive *archive) {
    HMS_ARCHIVE(archive, "tribes", swarm->tribes);
    HMS_ARCHIVE(archive, "count", swarm->count);
    resize(swarm, swarm->count);
    HMS_ARCHIVE_FIXED(archive, "particles", swarm->particles, swarm->count);
    HMS_ARCHIVE_FIXED(archive, "positions", swarm->positions, swarm->count * swarm->n);
    HMS_ARCHIVE_FIXED(archive, "bests", swarm->bests, swarm->count * swarm->n);
}

double *hms_swarm_position(const hms_swarm *swarm, size_t particle) {
    return swarm->positions + particle * swarm->n;
}

double *hms_swarm_best(const hms_swarm *swarm, size_t particle) {
    return swarm->bests + particle * swarm->n;
}

size_t hms_swarm_shaman(const hms_swarm *swarm, uint32_t tribe) {
    const hms_particle *particles = swarm->particles;
    size_t shaman = 0;
    while (particles[shaman].tribe != tribe)
        shaman++;
    for (size_t k = shaman; k < swarm->count; k++)
        if (particles[k].tribe == tribe && particles[k].lowest < particles[shaman].lowest)
            shaman = k;
    return shaman;
}

size_t hms_swarm_leader(const hms_swarm *swarm) {
    size_t leader = 0;
    for (size_t k = 1; k < swarm->count; k++)
        if (swarm->particles[k].lowest < swarm->particles[leader].lowest)
            leader = k;
    return leader;
}

static double between(hms_swarm *swarm, double low, double high) {
    return low + (high - low) * hms_random_uniform(swarm->random);
}

static double around(hms_swarm *swarm, double centre, double radius) {
    return between(swarm, centre - radius, centre + radius);
}

static double anywhere(hms_swarm *swarm, size_t axis) {
    return between(swarm, swarm->lower[axis], swarm->upper[axis]);
}

/* In the widest gap that the particles leave along the axis. These gaps span an empty box; to find
 * the very largest one is intractable. */
static double in_void(hms_swarm *swarm, size_t axis) {
    size_t count = swarm->count + 2;
    double *marks = hms_alloc(count, sizeof *marks), low = swarm->lower[axis], high = low;
    size_t *order = hms_alloc(count, sizeof *order);
    for (size_t k = 0; k < swarm->count; k++)
        marks[k] = fmin(fmax(hms_swarm_position(swarm, k)[axis], low), swarm->upper[axis]);
    marks[count - 2] = swarm->lower[axis];
    marks[count - 1] = swarm->upper[axis];
    hms_order_by(marks, count, order);
    for (size_t k = 1; k < count; k++) {
        if (marks[order[k]] - marks[order[k - 1]] > high - low) {
            low = marks[order[k - 1]];
            high = marks[order[k]];
        }
    }
    free(order);
    free(marks);
    return between(swarm, low, high);
}

static double birthplace(hms_swarm *swarm, uint32_t tribe, hms_birth_rule rule, size_t axis) {
    switch (rule) {
    case HMS_BORN_NEAR_LEADER: {
        double centre = hms_swarm_best(swarm, hms_swarm_leader(swarm))[axis];
        double own = hms_swarm_best(swarm, hms_swarm_shaman(swarm, tribe))[axis];
        return around(swarm, centre, fabs(centre - own));
    }
    case HMS_BORN_ON_VERTEX:
        return hms_random_below(swarm->random, 2) ? swarm->upper[axis] : swarm->lower[axis];
    case HMS_BORN_IN_VOID:
        return in_void(swarm, axis);
    default:
        return anywhere(swarm, axis);
    }
}

static void bear(hms_swarm *swarm, size_t particle, uint32_t tribe, hms_birth_rule rule) {
    for (size_t i = 0; i < swarm->n; i++)
        hms_swarm_best(swarm, particle)[i] = hms_swarm_position(swarm, particle)[i] =
            hms_reflect(birthplace(swarm, tribe, rule, i));
    swarm->particles[particle] =
        (hms_particle){.objective = INFINITY, .lowest = INFINITY, .tribe = tribe, .placed = true};
}

void hms_swarm_add(hms_swarm *swarm, uint32_t tribe, hms_birth_rule rule) {
    resize(swarm, swarm->count + 1);
    bear(swarm, swarm->count, tribe, rule);
    swarm->count++;
    if (tribe == swarm->tribes)
        swarm->tribes++;
}

void hms_swarm_renew(hms_swarm *swarm, size_t particle) {
    bear(swarm, particle, swarm->particles[particle].tribe, HMS_BORN_IN_VOID);
}

void hms_swarm_remove(hms_swarm *swarm, size_t particle) {
    size_t last = --swarm->count, size = swarm->n * sizeof(double);
    swarm->particles[particle] = swarm->particles[last];
    memmove(hms_swarm_position(swarm, particle), hms_swarm_position(swarm, last), size);
    memmove(hms_swarm_best(swarm, particle), hms_swarm_best(swarm, last), size);
}

void hms_swarm_disband(hms_swarm *swarm, uint32_t tribe) {
    swarm->tribes--;
    for (size_t k = swarm->count; k-- > 0;) {
        if (swarm->particles[k].tribe == tribe)
            hms_swarm_remove(swarm, k);
        else if (swarm->particles[k].tribe == swarm->tribes)
            swarm->particles[k].tribe = tribe;
    }
}

void hms_swarm_shake(hms_swarm *swarm, size_t particle) {
    double *position = hms_swarm_position(swarm, particle);
    memcpy(position, hms_swarm_best(swarm, particle), swarm->n * sizeof *position);
    size_t axis = hms_random_below(swarm->random, swarm->n);
    position[axis] = hms_reflect(anywhere(swarm, axis));
    swarm->particles[particle].placed = true;
}

/* The informer's share of a pivot move. The paper divides objectives, which needs them to be
 * positive; these are heights above the leader's. */
static double informer_share(double own, double informer, double leader) {
    double height = own / 2 - leader / 2;
    double share = height / (height + (informer / 2 - leader / 2));
    return isfinite(share) ? fmin(share, LARGEST_SHARE) : 0.5;
}

static void move_particle(hms_swarm *swarm, size_t particle, size_t informer, size_t leader) {
    const hms_particle *particles = swarm->particles;
    hms_move_rule rule = particles[particle].rule;
    const double *own = hms_swarm_best(swarm, particle), *guide = hms_swarm_best(swarm, informer);
    double share = informer_share(particles[particle].lowest, particles[informer].lowest,
                                  particles[leader].lowest);
    swarm->particles[particle].informed = rule != HMS_MOVE_ANYWHERE && informer != particle;
    for (size_t i = 0; i < swarm->n; i++) {
        double gap = fabs(own[i] - guide[i]), next = 0;
        if (rule == HMS_MOVE_ANYWHERE) {
            next = anywhere(swarm, i);
        } else if (informer == particle) {
            double room = fmax(own[i] - swarm->lower[i], swarm->upper[i] - own[i]);
            next =
                own[i] + (rule == HMS_MOVE_PIVOT ? 3 : 1) * room * hms_random_normal(swarm->random);
        } else if (rule == HMS_MOVE_NORMAL) {
            next = guide[i] + NORMAL_WIDTH * gap * hms_random_normal(swarm->random);
        } else {
            next = share * around(swarm, guide[i], gap);
            next += (1 - share) * around(swarm, own[i], gap);
        }
        hms_swarm_position(swarm, particle)[i] = hms_reflect(next);
    }
}

void hms_swarm_move(hms_swarm *swarm) {
    size_t leader = hms_swarm_leader(swarm);
    for (size_t k = 0; k < swarm->count; k++) {
        size_t shaman = hms_swarm_shaman(swarm, swarm->particles[k].tribe);
        if (!swarm->particles[k].placed)
            move_particle(swarm, k, k == shaman ? leader : shaman, leader);
    }
}

static hms_move_rule next_rule(hms_swarm *swarm, const hms_particle *particle, double objective) {
    size_t coin = hms_random_below(swarm->random, 2);
    if (particle->rule == HMS_MOVE_ANYWHERE)
        return HMS_MOVE_NORMAL;
    if (objective > particle->objective)
        return (particle->rule + 1 + coin) % HMS_MOVE_RULES;
    if (objective == particle->objective)
        return coin ? HMS_MOVE_NORMAL : HMS_MOVE_PIVOT;
    return coin ? HMS_MOVE_ANYWHERE : particle->rule;
}

void hms_swarm_judge(hms_swarm *swarm, size_t particle, double objective) {
    hms_particle *judged = &swarm->particles[particle];
    if (!judged->placed)
        judged->rule = next_rule(swarm, judged, objective);
    judged->placed = false;
    judged->improved = objective < judged->objective;
    judged->objective = objective;
    hms_swarm_offer(swarm, particle, hms_swarm_position(swarm, particle), objective);
}

bool hms_swarm_offer(hms_swarm *swarm, size_t particle, const double *point, double objective) {
    hms_particle *taker = &swarm->particles[particle];
    if (objective >= taker->lowest)
        return false;
    memmove(hms_swarm_best(swarm, particle), point, swarm->n * sizeof *point);
    memmove(hms_swarm_position(swarm, particle), point, swarm->n * sizeof *point);
    taker->objective = taker->lowest = objective;
    taker->polished = false;
    return true;
}

static double largest_difference(const double *a, const double *b, size_t n) {
    double largest = 0;
    for (size_t i = 0; i < n; i++)
        largest = fmax(largest, fabs(a[i] - b[i]));
    return largest;
}

double hms_swarm_separation(const hms_swarm *swarm, size_t a, size_t b) {
    return largest_difference(hms_swarm_best(swarm, a), hms_swarm_best(swarm, b), swarm->n);
}

void hms_swarm_probe(hms_swarm *swarm, size_t particle, double *point) {
    const double *centre = hms_swarm_best(swarm, particle);
    double radius = largest_difference(swarm->lower, swarm->upper, swarm->n);
    for (size_t k = 0; k < swarm->count; k++) {
        const double *others[] = {hms_swarm_position(swarm, k), hms_swarm_best(swarm, k)};
        for (size_t j = 0; j < HMS_COUNT(others); j++) {
            double distance = largest_difference(centre, others[j], swarm->n);
            if (distance > 0)
                radius = fmin(radius, distance);
        }
    }
    for (size_t i = 0; i < swarm->n; i++)
        point[i] = hms_reflect(around(swarm, centre[i], radius));
}
