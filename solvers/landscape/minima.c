/* Two converged points are one minimum if they are close, or if they fit equally well and differ
 * only as far as the model's digits, or a flat valley, let the parameters move. */
#include "solvers/landscape/minima.h"

#include <math.h>
#include <string.h>

#include "support/memory.h"

/* Distances are in the unit box. */
static const double CLOSE = 1e-3;
/* A fit that is level in some direction may lie on one of many stairs that a threshold makes. */
static const double STAIRS = 0.03;
static const double WIDEST_BLUR = 0.05;
/* A search that stops on a small gain may be this far from the bottom, relative to its value. */
static const double LOOSE = 1e-6;

typedef struct {
    uint64_t id;
    double objective, noise;
    double slack;  /* Another objective within this is as good. */
    double radius; /* Another point within this is the same minimum, whatever its value. */
    double shadow; /* The point projected on a fixed line: close points have close shadows. */
    bool shape_known, flat;
} entry;

struct hms_minima {
    const hms_space *space;
    double resolution;
    double widest; /* Of the radii. */
    size_t count;
    entry *entries;
    double *points;     /* [count][n] */
    double *blur;       /* [count][n]: how far an equally good point may lie along each axis. */
    bool *undetermined; /* [count][n] */
    size_t *by_shadow;  /* [count] indices, sorted. */
    size_t *by_objective;
    size_t *changed, n_changed;
};

hms_minima *hms_minima_new(const hms_space *space) {
    hms_minima *minima = hms_alloc(1, sizeof *minima);
    minima->space = space;
    return minima;
}

void hms_minima_destroy(hms_minima **minima) {
    if (!*minima)
        return;
    free((*minima)->entries);
    free((*minima)->points);
    free((*minima)->blur);
    free((*minima)->undetermined);
    free((*minima)->by_shadow);
    free((*minima)->by_objective);
    free((*minima)->changed);
    free(*minima);
    *minima = NULL;
}

/* Irrational weights keep the minima of a lattice apart. The line has length 1 at most. */
static double shadow_of(const hms_space *space, const double *point) {
    double sum = 0;
    for (size_t i = 0; i < space->n; i++)
        sum += cos((double)i) * point[i] / space->extent[i];
    return sum / sqrt((double)space->n);
}

static double variance(const hms_space *space, const hms_minimum *found, size_t axis) {
    double extent = space->extent[axis];
    return found->shape.covariance[axis * space->n + axis] / (extent * extent);
}

/* An exact fit ends anywhere near zero, so its slack is what a tiny step would change. The noise
 * of a fit is relative to the outputs, whose size shows in the best determined parameter. */
double hms_minima_slack(const hms_minima *minima, const hms_minimum *found) {
    double total = 0, least = INFINITY, size = fabs(found->objective);
    for (size_t i = 0; found->shape.covariance && i < minima->space->n; i++) {
        double spread = variance(minima->space, found, i);
        total += spread;
        least = spread > 0 ? fmin(least, spread) : least;
    }
    double slack = size * (LOOSE + fmin(10 * found->noise, 0.2));
    if (total > 0) {
        double noise = found->noise / sqrt(least);
        slack = fmax(slack, fmin(3 * noise * (sqrt(size) + noise), size));
        slack = fmax(slack, 0.01 * CLOSE * CLOSE / total);
    }
    return fmax(slack, minima->resolution);
}

static double blur_of(const hms_minima *minima, const hms_minimum *found, double slack,
                      size_t axis) {
    double blur = found->shape.covariance ? 2 * sqrt(slack * variance(minima->space, found, axis))
                                          : 3 * sqrt(found->noise);
    return fmin(fmax(blur, CLOSE), WIDEST_BLUR);
}

static entry describe(const hms_minima *minima, const hms_minimum *found) {
    const bool *undetermined = found->shape.undetermined;
    bool flat = undetermined && memchr(undetermined, true, minima->space->n);
    double radius = !found->shape.covariance ? blur_of(minima, found, 0, 0) : flat ? STAIRS : CLOSE;
    return (entry){.id = found->id,
                   .objective = found->objective,
                   .noise = found->noise,
                   .slack = hms_minima_slack(minima, found),
                   .radius = radius,
                   .shadow = shadow_of(minima->space, found->point),
                   .shape_known = undetermined != NULL,
                   .flat = flat};
}

static double shadow_key(const entry *item) {
    return item->shadow;
}

static double objective_key(const entry *item) {
    return item->objective;
}

/* The first place in order[count] whose key is not below `key`. */
static size_t lower_bound(const hms_minima *minima, const size_t *order, size_t count,
                          double (*key_of)(const entry *), double key) {
    size_t low = 0;
    while (low < count) {
        size_t middle = low + (count - low) / 2;
        if (key_of(&minima->entries[order[middle]]) < key)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

static bool find_close(const hms_minima *minima, const hms_minimum *found, const entry *item,
                       size_t *index) {
    const size_t *order = minima->by_shadow;
    double nearest = INFINITY, window = fmax(item->radius, minima->widest);
    for (size_t k = lower_bound(minima, order, minima->count, shadow_key, item->shadow - window);
         k < minima->count && minima->entries[order[k]].shadow <= item->shadow + window; k++) {
        double distance = hms_space_distance(minima->space, found->point,
                                             &minima->points[order[k] * minima->space->n]);
        if (distance < fmin(nearest, fmax(item->radius, minima->entries[order[k]].radius))) {
            nearest = distance;
            *index = order[k];
        }
    }
    return isfinite(nearest);
}

static bool differs_only_where_free(const hms_minima *minima, const hms_minimum *found,
                                    const entry *item, size_t known) {
    const hms_space *space = minima->space;
    for (size_t i = 0, at = known * space->n; i < space->n; i++, at++) {
        double gap = fabs(found->point[i] - minima->points[at]) / space->extent[i];
        bool moves = minima->undetermined[at] || (item->flat && found->shape.undetermined[i]);
        if (!moves && gap > minima->blur[at] + blur_of(minima, found, item->slack, i))
            return false;
    }
    return true;
}

static bool find_as_good(const hms_minima *minima, const hms_minimum *found, const entry *item,
                         size_t *index) {
    const size_t *order = minima->by_objective;
    /* The known minimum's slack counts too, and may be the larger by far. */
    double window = 1000 * item->slack + 1e-3 * fabs(item->objective);
    for (size_t k =
             lower_bound(minima, order, minima->count, objective_key, item->objective - window);
         k < minima->count && minima->entries[order[k]].objective <= item->objective + window;
         k++) {
        const entry *known = &minima->entries[order[k]];
        if (fabs(known->objective - item->objective) <= fmax(known->slack, item->slack) &&
            differs_only_where_free(minima, found, item, order[k])) {
            *index = order[k];
            return true;
        }
    }
    return false;
}

bool hms_minima_find(const hms_minima *minima, const hms_minimum *found, size_t *index) {
    entry item = describe(minima, found);
    return find_close(minima, found, &item, index) || find_as_good(minima, found, &item, index);
}

/* Puts `index` among the first `count` of the order, which has room for one more. */
static void enter(const hms_minima *minima, size_t *order, size_t count,
                  double (*key_of)(const entry *), size_t index) {
    size_t place = lower_bound(minima, order, count, key_of, key_of(&minima->entries[index]));
    memmove(&order[place + 1], &order[place], (count - place) * sizeof *order);
    order[place] = index;
}

static void leave(const hms_minima *minima, size_t *order, double (*key_of)(const entry *),
                  size_t index) {
    size_t count = minima->count;
    size_t place = lower_bound(minima, order, count, key_of, key_of(&minima->entries[index]));
    while (order[place] != index)
        place++;
    HMS_REMOVE(order, count, place);
}

static size_t append(hms_minima *minima) {
    size_t n = minima->space->n, index = minima->count++;
    minima->entries = hms_grow(minima->entries, index, sizeof(entry));
    minima->points = hms_grow(minima->points, index, n * sizeof(double));
    minima->blur = hms_grow(minima->blur, index, n * sizeof(double));
    minima->undetermined = hms_grow(minima->undetermined, index, n * sizeof(bool));
    minima->by_shadow = hms_grow(minima->by_shadow, index, sizeof(size_t));
    minima->by_objective = hms_grow(minima->by_objective, index, sizeof(size_t));
    memset(&minima->entries[index], 0, sizeof(entry));
    memset(&minima->undetermined[index * n], 0, n * sizeof(bool));
    return index;
}

/* What was learnt of a valley outlives the point that stood for it. */
static void store(hms_minima *minima, size_t index, const hms_minimum *found) {
    size_t n = minima->space->n;
    entry item = describe(minima, found), *stored = &minima->entries[index];
    item.shape_known |= stored->shape_known;
    item.flat |= stored->flat;
    *stored = item;
    minima->widest = fmax(minima->widest, item.radius);
    for (size_t i = 0; i < n; i++) {
        minima->points[index * n + i] = found->point[i];
        minima->blur[index * n + i] = blur_of(minima, found, item.slack, i);
        if (found->shape.undetermined && found->shape.undetermined[i])
            minima->undetermined[index * n + i] = true;
    }
    enter(minima, minima->by_shadow, minima->count - 1, shadow_key, index);
    enter(minima, minima->by_objective, minima->count - 1, objective_key, index);
    HMS_PUSH(minima->changed, minima->n_changed, index);
}

void hms_minima_append(hms_minima *minima, const hms_minimum *listed) {
    store(minima, append(minima), listed);
    minima->n_changed--;
}

hms_minimum_verdict hms_minima_add(hms_minima *minima, const hms_minimum *found, size_t *index) {
    if (!hms_minima_find(minima, found, index)) {
        *index = append(minima);
        store(minima, *index, found);
        return HMS_MINIMUM_NEW;
    }
    if (found->objective >= minima->entries[*index].objective)
        return HMS_MINIMUM_KNOWN;
    leave(minima, minima->by_shadow, shadow_key, *index);
    leave(minima, minima->by_objective, objective_key, *index);
    store(minima, *index, found);
    return HMS_MINIMUM_IMPROVED;
}

void hms_minima_set_resolution(hms_minima *minima, double resolution) {
    minima->resolution = resolution;
}

void hms_minima_mark_flat(hms_minima *minima, size_t index, const bool *moving) {
    size_t n = minima->space->n;
    minima->entries[index].shape_known = minima->entries[index].flat = true;
    for (size_t i = 0; i < n; i++)
        minima->undetermined[index * n + i] |= moving[i];
    HMS_PUSH(minima->changed, minima->n_changed, index);
}

bool hms_minima_take_change(hms_minima *minima, size_t *index) {
    if (!minima->n_changed)
        return false;
    *index = minima->changed[0];
    HMS_REMOVE(minima->changed, minima->n_changed, 0);
    return true;
}

size_t hms_minima_count(const hms_minima *minima) {
    return minima->count;
}

hms_minimum hms_minima_at(const hms_minima *minima, size_t index) {
    size_t n = minima->space->n;
    const entry *item = &minima->entries[index];
    return (hms_minimum){.id = item->id,
                         .objective = item->objective,
                         .point = &minima->points[index * n],
                         .shape.undetermined =
                             item->shape_known ? &minima->undetermined[index * n] : NULL,
                         .noise = item->noise};
}

void hms_minima_archive(hms_minima *minima, hms_archive *archive) {
    size_t n = minima->space->n, *count = &minima->count;
    HMS_ARCHIVE(archive, "resolution", minima->resolution);
    HMS_ARCHIVE(archive, "widest", minima->widest);
    HMS_ARCHIVE_GROWING(archive, "entries", minima->entries, *count);
    minima->points =
        hms_archive_array(archive, "points", minima->points, count, n * sizeof(double));
    minima->blur = hms_archive_array(archive, "blur", minima->blur, count, n * sizeof(double));
    minima->undetermined =
        hms_archive_array(archive, "undetermined", minima->undetermined, count, n * sizeof(bool));
    HMS_ARCHIVE_GROWING(archive, "by shadow", minima->by_shadow, *count);
    HMS_ARCHIVE_GROWING(archive, "by objective", minima->by_objective, *count);
}
