#include "agents/objective/landscape.h"

#include <math.h>

#include "problem/strategy.h"
#include "solvers/landscape/deterioration.h"
#include "solvers/population/ranking.h"

enum {
    /* DBSCAN is quadratic, so it gets an even sample, and runs after the cache has grown by a
     * share. Its cost for each evaluation then falls as a run goes on. */
    LARGEST_SAMPLE = 600,
    GROWTH_DIVISOR = 20,
    LEAST_GROWTH = 40,
    /* With more parameters the hub is told only the diagonal of each shape. */
    LARGEST_FULL_SHAPE = 20,
};

/* A grid cell's side as a share of DBSCAN's reach. The offset keeps round numbers off its edges. */
static const double CELL_SHARE = 0.25, GRID_OFFSET = 0.382;

/* `auto` has no settings, and clusters less often and fewer points. */
static const double AUTO_RADIUS = 3;
static const double AUTO_NEIGHBOURS = 1;
enum { AUTO_SAMPLE = 200, AUTO_GROWTH_DIVISOR = 3 };

struct hms_landscape {
    const hms_context *context;
    hms_deterioration *deterioration;
    double *unit; /* [n]: the length, in search coordinates, of 1 in the settings. */
    double *scaled;
    double cell;
    bool is_auto;
    bool clustered[UINT8_MAX + 1]; /* By level. */
    uint64_t clustered_at;
};

/* Within this distance, an even sample of the unit box has so many neighbours. */
static double even_reach(size_t dimensions) {
    double n = (double)dimensions, log_ball = n / 2 * log(M_PI) - lgamma(n / 2 + 1);
    return exp((log(AUTO_NEIGHBOURS / AUTO_SAMPLE) - log_ball) / n);
}

hms_landscape *hms_landscape_new(const hms_context *context) {
    const Hms__Strategy *strategy = context->setup->strategy;
    const hms_space *space = context->space;
    hms_landscape *self = hms_alloc(1, sizeof *self);
    self->context = context;
    self->scaled = hms_alloc(space->n, sizeof(double));
    self->unit = hms_alloc(space->n, sizeof(double));
    hms_setup_lengths(context->setup, space, self->unit);
    double box_side = 0;
    for (size_t i = 0; i < space->n; i++) {
        box_side += 1 / self->unit[i] / space->n;
        self->unit[i] *= space->extent[i];
    }
    for (size_t depth = 0; depth < strategy->n_levels; depth++)
        if (HMS_SETTING(strategy->levels[depth], "clustered", depth || strategy->n_levels == 1))
            self->clustered[hms_setup_level(context->setup, depth)] = true;
    hms_deterioration_options options = {
        .n = space->n,
        .reach = HMS_SETTING(strategy, "cluster_distance", box_side / 10),
        .least = (size_t)HMS_SETTING(strategy, "cluster_points", 5),
        .radius = HMS_SETTING(strategy, "deterioration_radius", 0)};
    self->is_auto = hms_strategy_is_auto(strategy);
    if (self->is_auto) {
        options.reach = even_reach(space->n);
        options.radius = AUTO_RADIUS;
        options.is_relative = true;
        self->clustered[0] = self->clustered[context->setup->levels - 1] = true;
    }
    self->cell = CELL_SHARE * options.reach;
    self->deterioration = hms_deterioration_new(&options);
    return self;
}

void hms_landscape_destroy(hms_landscape **landscape) {
    if (!*landscape)
        return;
    hms_deterioration_destroy(&(*landscape)->deterioration);
    free((*landscape)->unit);
    free((*landscape)->scaled);
    free(*landscape);
    *landscape = NULL;
}

static void scale(const hms_landscape *self, const double *point, double *scaled) {
    for (size_t i = 0; i < self->context->space->n; i++)
        scaled[i] = point[i] / self->unit[i];
}

static Hms__Basin *describe(const hms_landscape *self, size_t index) {
    size_t n = self->context->space->n;
    Hms__Basin *basin = hms_message_new(&hms__basin__descriptor);
    basin->index = (uint32_t)index;
    HMS_LEND(basin, centre, hms_alloc(n, sizeof(double)), n);
    HMS_LEND(basin, shape, hms_alloc(n * n, sizeof(double)), n * n);
    hms_deterioration_extent(self->deterioration, index, basin->centre, basin->shape);
    for (size_t i = 0; i < n; i++) {
        basin->centre[i] *= self->unit[i];
        for (size_t j = 0; j < n; j++)
            basin->shape[i * n + j] *= self->unit[i] * self->unit[j];
    }
    if (n > LARGEST_FULL_SHAPE) {
        basin->n_shape = n;
        for (size_t i = 0; i < n; i++)
            basin->shape[i] = basin->shape[i * n + i];
    }
    return basin;
}

static void announce(const hms_landscape *self) {
    Hms__Deteriorated *news = hms_message_new(&hms__deteriorated__descriptor);
    news->clusters = (uint32_t)hms_deterioration_count(self->deterioration);
    for (size_t index = 0; index < news->clusters; index++)
        HMS_PUSH(news->basins, news->n_basins, describe(self, index));
    hms_send(self->context, HMS_HUB, news);
    hms_message_free(news);
}

static bool is_clustered(const hms_landscape *self, const hms_entry *entry) {
    return entry && entry->stage == HMS_ENTRY_KNOWN && self->clustered[entry->level] &&
           !entry->jacobian && isfinite(entry->objective);
}

static void scaled_point(const hms_landscape *self, const hms_entry *entry, double *point) {
    hms_space_point(self->context->space, entry->values, point);
    scale(self, point, point);
}

/* The first evaluation in each cell of a fine grid. A local search leaves hundreds of points a hair
 * apart, which would shrink its cluster to nothing. The caller frees the ids. */
static uint64_t *thin_out(hms_landscape *self, const hms_cache *cache, size_t *count) {
    size_t n = self->context->space->n, n_slots = 2 * hms_cache_count(cache) + 1;
    uint64_t *cells = hms_alloc(n_slots, sizeof *cells), *ids = NULL;
    *count = 0;
    uint64_t stride = self->is_auto ? hms_cache_highest_id(cache) / (5 * AUTO_SAMPLE) + 1 : 1;
    for (uint64_t id = 1; id <= hms_cache_highest_id(cache); id += stride) {
        const hms_entry *entry = hms_cache_entry(cache, id);
        if (!is_clustered(self, entry))
            continue;
        scaled_point(self, entry, self->scaled);
        for (size_t i = 0; i < n; i++)
            self->scaled[i] = floor(self->scaled[i] / self->cell + GRID_OFFSET);
        uint64_t cell = hms_hash(self->scaled, n * sizeof(double), 0) | 1, at = cell % n_slots;
        while (cells[at] && cells[at] != cell)
            at = (at + 1) % n_slots;
        if (!cells[at])
            HMS_PUSH(ids, *count, id);
        cells[at] = cell;
    }
    free(cells);
    return ids;
}

void hms_landscape_update(hms_landscape *self, const hms_cache *cache) {
    uint64_t highest = hms_cache_highest_id(cache);
    if (highest < self->clustered_at +
                      self->clustered_at / (self->is_auto ? AUTO_GROWTH_DIVISOR : GROWTH_DIVISOR) +
                      LEAST_GROWTH)
        return;
    self->clustered_at = highest;
    size_t n = self->context->space->n, available;
    uint64_t *ids = thin_out(self, cache, &available);
    size_t count = fmin(available, self->is_auto ? AUTO_SAMPLE : LARGEST_SAMPLE);
    double *points = hms_alloc(count * n, sizeof *points), objectives[LARGEST_SAMPLE];
    for (size_t k = 0; k < count; k++) {
        const hms_entry *entry = hms_cache_entry(cache, ids[k * available / count]);
        scaled_point(self, entry, points + k * n);
        objectives[k] = entry->objective;
    }
    hms_deterioration_update(self->deterioration, points, objectives, count);
    free(points);
    free(ids);
    announce(self);
}

bool hms_landscape_applies(const hms_landscape *self, const Hms__Evaluate *request) {
    return !self->is_auto || request->keep;
}

void hms_landscape_screen(hms_landscape *self, Hms__Evaluate *request) {
    if (!request->keep)
        return;
    size_t n = self->context->space->n, count = request->n_points / n;
    size_t *order = hms_alloc(count, sizeof *order);
    double *depths = hms_alloc(count, sizeof *depths), *points = request->points;
    for (size_t k = 0; k < count; k++)
        depths[k] = hms_landscape_fitness(self, points + k * n, 0);
    hms_order_by(depths, count, order);
    request->points = NULL;
    request->n_points = 0;
    for (size_t k = 0; k < request->keep; k++)
        HMS_APPEND(request, points, points + order[k] * n, n);
    free(points);
    free(depths);
    free(order);
}

double hms_landscape_fitness(hms_landscape *self, const double *point, double objective) {
    if (!hms_deterioration_count(self->deterioration))
        return objective;
    scale(self, point, self->scaled);
    return objective + hms_deterioration_at(self->deterioration, self->scaled);
}

void hms_landscape_archive(hms_landscape *self, hms_archive *archive) {
    HMS_ARCHIVE(archive, "clustered_at", self->clustered_at);
    hms_deterioration_archive(self->deterioration, archive);
}
