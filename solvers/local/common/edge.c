#include "solvers/local/common/edge.h"

#include <string.h>

#include "solvers/local/common/dense.h"
#include "support/memory.h"

enum { LOCATING, CONFIRMING, TILTING, RETURNING };
enum { MOST_MEASUREMENTS = 16, MOST_RETURNS = 100, CONFIRMATIONS = 3 };

/* In sizes: how exactly the edge is found, the rays' distance, and how far they look. */
static const double TOLERANCE = 1e-6, OFFSET = 2e-3, REACH = 0.3;

static double pivot_size(const hms_edge *self) {
    return hms_iterate_size(self->iterate, self->pivot);
}

static double way(const hms_edge *self) {
    return self->region->edge_normal[self->pivot];
}

static double snapped(const hms_edge *self, double at) {
    return way(self) * hms_space_snap(self->iterate->space, self->pivot, way(self) * at);
}

static hms_edge_ray ray_from(const hms_edge *self, double at, double stride, double offset) {
    return (hms_edge_ray){NAN, NAN, stride, snapped(self, at), offset, true};
}

static void advance(const hms_edge *self, hms_edge_ray *ray, bool ran) {
    *(ran ? &ray->runs : &ray->fails) = ray->at;
    double gap = ray->fails - ray->runs;
    ray->at = snapped(self, isnan(gap) ? ray->at + (ran ? ray->stride : -ray->stride)
                                       : ray->runs + gap / 2);
    ray->open = ray->at != ray->runs && ray->at != ray->fails &&
                (isnan(gap) ? ray->stride < 4 * REACH * pivot_size(self) : gap > self->tolerance);
    ray->stride *= 4;
}

static bool has_bracket(const hms_edge_ray *ray) {
    return !isnan(ray->fails - ray->runs);
}

static bool ask_open_rays(hms_edge *self) {
    hms_iterate *it = self->iterate;
    hms_iterate_pose(it, HMS_ASKER_EDGE);
    for (size_t j = 0; j < it->n; j++) {
        if (!self->rays[j].open)
            continue;
        double *point =
            memcpy(hms_iterate_add_point(it, NULL, 0), self->base, it->n * sizeof(double));
        point[j] = hms_space_snap(it->space, j, point[j] + self->rays[j].offset);
        point[self->pivot] = way(self) * self->rays[j].at;
    }
    return hms_iterate_count(it) > 0;
}

static hms_next go_on(hms_edge *self) {
    hms_trust_region_unblock(self->region);
    self->region->failures = 0;
    self->region->radius = fmax(self->region->radius, 0.01);
    hms_iterate_move(self->iterate);
    return HMS_NEXT_DIFFERENTIATE;
}

static hms_next forget(hms_edge *self) {
    self->region->has_edge = false;
    self->noise->floor = 0;
    return go_on(self);
}

/* The blocked parameter with the steepest slope. */
static void choose_first_pivot(hms_edge *self) {
    const hms_iterate *it = self->iterate;
    const double *blocked = self->region->blocked;
    double steepest = -1;
    for (size_t j = 0; j < it->n; j++) {
        double slope = fabs(self->derivatives->gradient[j]) * hms_iterate_size(it, j);
        if (blocked[j] != 0 && !(slope <= steepest))
            steepest = slope, self->pivot = j;
    }
    memset(self->region->edge_normal, 0, it->n * sizeof(double));
    self->region->edge_normal[self->pivot] = blocked[self->pivot];
}

/* Takes a parameter that crosses the edge much more steeply, and has room, if there is one. */
static bool change_pivot(hms_edge *self) {
    const hms_iterate *it = self->iterate;
    double *normal = self->region->edge_normal, steepest = 10 * pivot_size(self);
    size_t old = self->pivot;
    for (size_t j = 0; j < it->n; j++) {
        double size = hms_iterate_size(it, j), x = it->here.x[j];
        double room = fmin(it->space->upper[j] - x, x - it->space->lower[j]);
        if (fabs(normal[j]) * size > steepest && room > OFFSET * size)
            steepest = fabs(normal[j]) * size, self->pivot = j;
    }
    double unit = fabs(normal[self->pivot]);
    for (size_t j = 0; j < it->n; j++)
        normal[j] /= unit;
    return self->pivot != old;
}

hms_next hms_edge_find(hms_edge *self) {
    const hms_iterate *it = self->iterate;
    if (self->measurements++ == MOST_MEASUREMENTS)
        return HMS_NEXT_STALLED;
    bool known = self->region->has_edge;
    if (!known)
        choose_first_pivot(self);
    self->stage = LOCATING;
    self->tolerance = fmax(TOLERANCE * pivot_size(self), it->resolution[self->pivot]);
    memcpy(self->base, it->here.x, it->n * sizeof(double));
    memset(self->rays, 0, it->n * sizeof *self->rays);
    hms_edge_ray *ray = &self->rays[self->pivot];
    *ray = ray_from(self, way(self) * it->here.x[self->pivot], self->tolerance * (known ? 4 : 1000),
                    0);
    advance(self, ray, true);
    return ask_open_rays(self) ? HMS_NEXT_ASK : forget(self);
}

bool hms_edge_is_current(const hms_edge *self) {
    const hms_iterate *it = self->iterate;
    double distance = hms_iterate_separation(it, it->here.x, self->region->edge_point);
    return self->fresh && distance < 2 * OFFSET * self->tolerance / (TOLERANCE * pivot_size(self));
}

/* A model that fails now and then has no edge: beyond one, it fails every time. */
static hms_next ask_beyond(hms_edge *self) {
    hms_iterate *it = self->iterate;
    const hms_edge_ray *ray = &self->rays[self->pivot];
    self->stage = CONFIRMING;
    self->base[self->pivot] = way(self) * ray->runs;
    hms_iterate_pose(it, HMS_ASKER_EDGE);
    for (int k = 1; k <= (self->region->has_edge ? 1 : CONFIRMATIONS); k++)
        hms_iterate_add_point(it, NULL, 0)[self->pivot] =
            way(self) * snapped(self, ray->fails + 1.1 * k * self->tolerance);
    return HMS_NEXT_ASK;
}

static void begin_tilting(hms_edge *self) {
    const hms_iterate *it = self->iterate;
    double share = fmin(OFFSET * self->tolerance / (TOLERANCE * pivot_size(self)), 0.1);
    double stride = self->region->has_edge ? 8 * self->tolerance : share * pivot_size(self) / 2;
    self->stage = TILTING;
    for (size_t j = 0; j < it->n; j++) {
        double x = self->base[j], step = share * hms_iterate_size(it, j);
        bool upwards = it->space->upper[j] - x > x - it->space->lower[j];
        double offset = hms_iterate_displace(it, j, upwards ? step : -step) - x;
        double expected = self->rays[self->pivot].runs - self->region->edge_normal[j] * offset;
        if (j != self->pivot && offset != 0)
            self->rays[j] = ray_from(self, expected + self->tolerance / 2, stride, offset);
    }
}

static hms_next finish_tilting(hms_edge *self) {
    const hms_iterate *it = self->iterate;
    hms_trust_region *region = self->region;
    const hms_edge_ray *centre = &self->rays[self->pivot];
    for (size_t j = 0; j < it->n; j++) {
        const hms_edge_ray *ray = &self->rays[j];
        double rise = (isnan(ray->runs) ? ray->fails : ray->runs) - centre->runs;
        if (ray->offset != 0)
            region->edge_normal[j] = fabs(rise) < self->tolerance ? 0 : -rise / ray->offset;
    }
    memcpy(region->edge_point, self->base, it->n * sizeof(double));
    region->has_edge = true;
    self->noise->floor = fabs(self->derivatives->gradient[self->pivot]) * self->tolerance / 2;
    self->fresh = !change_pivot(self);
    return go_on(self);
}

hms_next hms_edge_return(hms_edge *self) {
    const hms_iterate *it = self->iterate;
    if (self->returns++ == MOST_RETURNS)
        return HMS_NEXT_STALLED;
    memcpy(self->base, it->points, it->n * sizeof(double));
    double distance = hms_iterate_separation(it, self->base, it->here.x);
    self->stage = RETURNING;
    self->tolerance =
        fmax(fmax(TOLERANCE, 1e-3 * distance) * pivot_size(self), it->resolution[self->pivot]);
    memset(self->rays, 0, it->n * sizeof *self->rays);
    hms_edge_ray *ray = &self->rays[self->pivot];
    *ray = ray_from(self, way(self) * self->base[self->pivot],
                    self->tolerance * (1 + 100 * fmin(distance, 1)), 0);
    advance(self, ray, false);
    if (ask_open_rays(self))
        return HMS_NEXT_ASK;
    /* The pivot is at its bound, and can no longer give way. */
    return forget(self);
}

/* Moves the plane to a new point of the edge, and tilts it as a parabola between them would. */
static void carry_plane(hms_edge *self) {
    const hms_iterate *it = self->iterate;
    double *normal = self->region->edge_normal, *point = self->region->edge_point;
    double miss = 0, squares = 0;
    for (size_t j = 0; j < it->n; j++) {
        double move = self->base[j] - point[j];
        miss -= normal[j] * move;
        squares += j == self->pivot ? 0 : pow(move / hms_iterate_size(it, j), 2);
    }
    for (size_t j = 0; j < it->n && squares > OFFSET * OFFSET; j++)
        if (j != self->pivot)
            normal[j] +=
                1.7 * miss * (self->base[j] - point[j]) / pow(hms_iterate_size(it, j), 2) / squares;
    memcpy(point, self->base, it->n * sizeof *point);
    change_pivot(self);
    self->fresh = false;
}

static hms_next finish_returning(hms_edge *self) {
    hms_iterate *it = self->iterate;
    double squares = 0;
    for (size_t j = 0; j < it->n; j++)
        squares += pow((self->base[j] - it->here.x[j]) / it->scale[j], 2);
    if (!hms_iterate_move(it)) {
        self->region->radius = 0.3 * fmin(sqrt(squares), self->region->radius);
        return HMS_NEXT_STEP;
    }
    self->base[self->pivot] = way(self) * self->rays[self->pivot].runs;
    carry_plane(self);
    return HMS_NEXT_DIFFERENTIATE;
}

hms_next hms_edge_tell(hms_edge *self, const hms_local_search_answer *answers) {
    hms_iterate *it = self->iterate;
    bool any_ran = false;
    for (size_t k = 0; k < hms_iterate_count(it); k++) {
        any_ran = any_ran || hms_iterate_outputs(it, &answers[k]);
        if (self->stage != TILTING)
            hms_iterate_offer(it, answers, k);
    }
    if (self->stage == CONFIRMING && any_ran)
        return forget(self);
    for (size_t j = 0; j < it->n; j++)
        if (self->rays[j].open)
            advance(self, &self->rays[j], hms_iterate_outputs(it, answers++));
    if (self->stage == CONFIRMING)
        begin_tilting(self);
    if (ask_open_rays(self))
        return HMS_NEXT_ASK;
    if (self->stage == LOCATING)
        return has_bracket(&self->rays[self->pivot]) ? ask_beyond(self) : forget(self);
    return self->stage == TILTING ? finish_tilting(self) : finish_returning(self);
}

hms_edge hms_edge_of(hms_iterate *iterate, hms_noise *noise, hms_trust_region *region,
                     const hms_derivatives *derivatives) {
    return (hms_edge){iterate,
                      noise,
                      region,
                      derivatives,
                      .base = hms_doubles(iterate->n),
                      .rays = hms_alloc(iterate->n, sizeof(hms_edge_ray))};
}

void hms_edge_free(hms_edge *self) {
    free(self->base);
    free(self->rays);
}

void hms_edge_archive(hms_edge *self, hms_archive *archive) {
    HMS_FIELD(stage), HMS_FIELD(pivot), HMS_FIELD(measurements), HMS_FIELD(returns);
    HMS_FIELD(fresh), HMS_FIELD(tolerance);
    for (size_t j = 0; j < self->iterate->n && self->iterate->asker == HMS_ASKER_EDGE; j++) {
        HMS_FIELD(base[j]), HMS_FIELD(rays[j].runs), HMS_FIELD(rays[j].fails),
            HMS_FIELD(rays[j].stride);
        HMS_FIELD(rays[j].at), HMS_FIELD(rays[j].offset), HMS_FIELD(rays[j].open);
    }
}
