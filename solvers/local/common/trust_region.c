#include "solvers/local/common/trust_region.h"

#include <stdlib.h>
#include <string.h>

#include "solvers/local/common/boundary.h"
#include "solvers/local/common/dense.h"
#include "support/memory.h"

enum { PATIENCE = 3, BLOCKINGS_BEFORE_EDGE = 4, MOST_BLOCKINGS = 30 };

/* Factors on the radius: after a failure, and once parameters are blocked. */
static const double RETREAT = 0.3, RECOVERY = 100;

hms_trust_region hms_trust_region_round(hms_iterate *iterate, double radius) {
    return (hms_trust_region){.iterate = iterate,
                              .radius = radius,
                              .least_radius = radius,
                              .blocked = hms_doubles(iterate->n),
                              .edge_point = hms_doubles(iterate->n),
                              .edge_normal = hms_doubles(iterate->n),
                              .planes.n = iterate->n,
                              .subproblem = hms_subproblem_new(iterate->n)};
}

void hms_trust_region_free(hms_trust_region *self) {
    free(self->blocked);
    free(self->edge_point);
    free(self->edge_normal);
    hms_planes_free(&self->planes);
    hms_subproblem_destroy(&self->subproblem);
}

void hms_trust_region_archive(hms_trust_region *self, hms_archive *archive) {
    size_t n = self->iterate->n;
    HMS_FIELD(has_edge), HMS_FIELD(radius), HMS_FIELD(least_radius), HMS_FIELD(failures),
        HMS_FIELD(blockings);
    HMS_FIELDS(blocked, n), HMS_FIELDS(edge_point, n), HMS_FIELDS(edge_normal, n);
}

/* Scaled, with the sign of the way to the bound. */
static double room_towards(const hms_trust_region *self, size_t axis, double bound,
                           hms_move_limit *limit) {
    const hms_iterate *it = self->iterate;
    if (hms_iterate_is_discrete(it, axis) && isfinite(bound))
        bound = hms_space_snap(it->space, axis, bound);
    double room = bound - it->here.x[axis];
    if (limit && room != 0)
        room = copysign(limit(it, axis, room), room);
    return room * self->blocked[axis] > 0 ? 0 : room / it->scale[axis];
}

static void add_edge(hms_trust_region *self) {
    const hms_iterate *it = self->iterate;
    double *normal = hms_doubles(it->n), room = 0;
    for (size_t j = 0; j < it->n; j++) {
        normal[j] = self->edge_normal[j] * it->scale[j];
        room += self->edge_normal[j] * (self->edge_point[j] - it->here.x[j]);
    }
    hms_planes_add(&self->planes, normal, room);
    free(normal);
}

static void allow_for_curvature(hms_trust_region *self, double radius) {
    size_t n = self->iterate->n;
    double *factor = hms_copy(self->subproblem->factor, n * (n + 1), sizeof *factor);
    if (hms_boundary_add_curvature(self->iterate, &self->planes, self->subproblem))
        hms_planes_solve(&self->planes, self->subproblem, radius);
    memcpy(self->subproblem->factor, factor, n * (n + 1) * sizeof *factor);
    free(factor);
}

void hms_trust_region_solve(hms_trust_region *self, double radius, hms_move_limit *limit) {
    const hms_space *space = self->iterate->space;
    self->least_radius = fmin(self->least_radius, self->radius);
    for (size_t j = 0; j < space->n; j++) {
        self->subproblem->lower[j] = fmin(room_towards(self, j, space->lower[j], limit), 0);
        self->subproblem->upper[j] = fmax(room_towards(self, j, space->upper[j], limit), 0);
    }
    self->planes.count = 0;
    hms_boundary_add_planes(self->iterate, &self->planes);
    if (self->has_edge)
        add_edge(self);
    hms_planes_solve(&self->planes, self->subproblem, radius);
    if (space->constraints.count > 0)
        allow_for_curvature(self, radius);
}

void hms_trust_region_note_success(hms_trust_region *self) {
    if (self->failures > 0)
        self->failures--;
}

hms_next hms_trust_region_note_failure(hms_trust_region *self, double length) {
    hms_iterate *it = self->iterate;
    if (self->has_edge)
        return HMS_NEXT_BACK_TO_EDGE;
    self->radius = RETREAT * length;
    if (++self->failures < PATIENCE)
        return HMS_NEXT_STEP;
    if (self->blockings++ == MOST_BLOCKINGS)
        return HMS_NEXT_STALLED;
    self->failures = 1;
    /* Parts that are harmless alone may fail together, so each is exaggerated. */
    double *target = hms_doubles(it->n), boost = fmin(it->n, 3);
    for (size_t j = 0; j < it->n; j++)
        target[j] =
            hms_space_snap(it->space, j, it->here.x[j] + boost * (it->points[j] - it->here.x[j]));
    hms_iterate_pose(it, HMS_ASKER_TRUST_REGION);
    for (size_t j = 0; j < it->n; j++)
        if (target[j] != it->here.x[j])
            hms_iterate_add_point(it, NULL, 0)[j] = target[j];
    free(target);
    return HMS_NEXT_ASK;
}

hms_next hms_trust_region_tell(hms_trust_region *self, const hms_local_search_answer *answers) {
    const hms_iterate *it = self->iterate;
    bool any = false;
    for (size_t k = 0; k < hms_iterate_count(it); k++) {
        if (hms_iterate_outputs(it, &answers[k]))
            continue;
        for (size_t j = 0; j < it->n; j++) {
            double move = it->points[k * it->n + j] - it->here.x[j];
            if (move != 0)
                self->blocked[j] = copysign(1, move);
        }
        any = true;
    }
    if (any)
        self->radius *= RECOVERY;
    return any && self->blockings >= BLOCKINGS_BEFORE_EDGE ? HMS_NEXT_FIND_EDGE : HMS_NEXT_STEP;
}

bool hms_trust_region_was_cramped(const hms_trust_region *self) {
    return self->least_radius < 3e-3;
}

double hms_trust_region_safe_side(const hms_trust_region *self, size_t axis) {
    return self->blocked[axis] > 0 || (self->has_edge && self->edge_normal[axis] > 0) ? -1 : 1;
}

bool hms_trust_region_unblock(hms_trust_region *self) {
    if (hms_norm(self->blocked, self->iterate->n) == 0)
        return false;
    memset(self->blocked, 0, self->iterate->n * sizeof *self->blocked);
    return true;
}
