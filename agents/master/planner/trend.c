/* Follow the trend: fits bowls through the sites around a good one, and descends from the most
 * promising bottom. The sites lie below the ripples, so they show the shape beneath. */
#include "agents/master/planner/bowl.h"
#include "agents/master/planner/tactics.h"
#include "solvers/population/ranking.h"
#include "support/memory.h"

enum { MOST_PARAMETERS = 200 };

/* The share of the values' variance that a bowl must explain. */
static const double LEAST_QUALITY = 0.3;
/* Against the distance to the nearest site. */
static const double TREND_REACH = 0.3;

/* The sites nearest to the focus, nearest first. */
typedef struct {
    size_t count;
    const double **points;
    double *values;
} neighbourhood;

static neighbourhood gather(const hms_search *search, const hms_site *focus) {
    size_t count = search->sites.rows.count, *order = hms_alloc(count, sizeof *order);
    neighbourhood around = {count, hms_alloc(count, sizeof(double *)),
                            hms_alloc(count, sizeof(double))};
    for (size_t k = 0; k < count; k++)
        around.values[k] =
            hms_unit_gap2(hms_site_at(&search->sites, k)->point, focus->point, search->n);
    hms_order_by(around.values, count, order);
    for (size_t k = 0; k < count; k++) {
        around.points[k] = hms_site_at(&search->sites, order[k])->point;
        around.values[k] = hms_site_at(&search->sites, order[k])->value;
    }
    free(order);
    return around;
}

/* Whether a bowl through about `excess` times as many sites as it has unknowns fits, and has its
 * bottom at a new place. */
static bool find_bottom(const hms_search *search, const neighbourhood *around, bool round,
                        double excess, double *bottom) {
    size_t unknowns = hms_bowl_unknowns(search->n, round);
    if (around->count < fmax(excess / 2, 1) * unknowns)
        return false;
    hms_bowl_data data = {.n = search->n,
                          .count = fmin(excess * unknowns, around->count),
                          .points = around->points,
                          .values = around->values,
                          .centre = around->points[0],
                          .round = round};
    if (hms_bowl_fit(&data, bottom) < (data.count == unknowns ? 0 : LEAST_QUALITY))
        return false;
    hms_nearest nearest = hms_sites_nearest(&search->sites, bottom, INFINITY);
    return nearest.distance >= 0.2 * nearest.next_distance;
}

static bool begin(hms_search *search) {
    static const struct {
        bool round;
        double excess;
    } BOWLS[] = {{true, 1.5}, {true, 4}, {false, 1.5}, {false, 4}};
    if (search->sites.rows.count < hms_bowl_unknowns(search->n, true) ||
        search->n > MOST_PARAMETERS || search->counters.entries == search->notes.entries_at_trend)
        return false;
    search->notes.entries_at_trend = search->counters.entries;
    const hms_site *focus = hms_goal_focus(search, HMS_TACTIC_TREND);
    neighbourhood around = gather(search, focus);
    hms_batch *batch = NULL;
    for (size_t k = 0; k < HMS_COUNT(BOWLS); k++) {
        if (!find_bottom(search, &around, BOWLS[k].round, BOWLS[k].excess, search->work))
            continue;
        batch = batch ? batch : hms_search_batch(search, HMS_TACTIC_TREND, focus);
        hms_batch_add(batch, search->work, search->n);
    }
    free(around.points);
    free(around.values);
    return batch != NULL;
}

static void proceed(hms_search *search, hms_batch *batch) {
    const hms_probe *probe = hms_batch_lowest(batch, 0);
    if (isinf(probe->value))
        return;
    double room = hms_sites_nearest(&search->sites, probe->point, INFINITY).distance;
    hms_search_sprout(search, HMS_TACTIC_TREND, batch->is.site, probe->point, probe->value)->reach =
        fmin(TREND_REACH * room, 0.1);
}

const hms_tactic hms_tactic_trend = {"trend", begin, proceed};
