/* Scan: probes along each axis through a good site, and sharpens the dips that it sees. Where the
 * parameters act separately the best dips combine into a far better point; elsewhere a dip is
 * still a likely way into another basin. Scans also tell how rugged and how rough the objective is.
 *
 * Probe 0 is the site, and a short line from it follows. The other probes' tags are their axes. */
#include "agents/master/planner/line.h"
#include "agents/master/planner/tactics.h"
#include "solvers/population/ranking.h"
#include "support/memory.h"

enum { MOST_AXES = 20, LINE_POINTS = 11, SHORT_POINTS = 10, DIPS_A_LINE = 2, TEXTURE_MEMORY = 4 };
#define COMBINATION SIZE_MAX
#define SHORT_LINE (SIZE_MAX - 1)

static const double SHORT_LENGTH = 0.025;
static const double SCAN_REACH = 0.03;
/* A scan that sees no dip is charged this much extra. */
static const double BLANK_SCAN = 2;

static void add_short_line(hms_search *search, hms_batch *batch, const hms_site *site) {
    size_t n = search->n;
    double *direction = search->work;
    for (size_t i = 0; i < n; i++)
        direction[i] = hms_unit_on_wall(site->point[i])
                           ? 0
                           : (site->point[i] < 0.5 ? 1 : -1) * hms_random_uniform(&search->random) *
                                 SHORT_LENGTH * sqrt(3.0 / n);
    for (size_t k = 1; k <= SHORT_POINTS; k++) {
        hms_probe *probe = hms_batch_add(batch, site->point, n);
        for (size_t i = 0; i < n; i++)
            probe->point[i] += direction[i] * k / SHORT_POINTS;
        probe->tag = SHORT_LINE;
    }
}

/* Later scans from a site look closer around it, or more densely along the whole axis. */
static bool begin(hms_search *search) {
    static const struct {
        double width, density;
    } PATTERNS[] = {{1, 1}, {0.25, 1}, {1, 3}, {0.06, 1}};
    const hms_site *site = hms_goal_focus(search, HMS_TACTIC_SCAN);
    if (!site)
        return false;
    size_t n = search->n, pattern = (site->tries[HMS_TACTIC_SCAN] - 1) % HMS_COUNT(PATTERNS);
    size_t count = LINE_POINTS * hms_between(1, PATTERNS[pattern].density, search->features.rugged);
    double width = PATTERNS[pattern].width;
    hms_batch *batch = hms_search_batch(search, HMS_TACTIC_SCAN, site);
    hms_batch_add(batch, site->point, n)->value = site->value;
    batch->is.known = 1;
    add_short_line(search, batch, site);
    for (size_t taken = 0; taken < n && taken < MOST_AXES; taken++) {
        size_t axis = search->notes.next_axis++ % n;
        double from = hms_within(site->point[axis] - width / 2, 0, 1 - width);
        double phase = hms_random_uniform(&search->random);
        for (size_t k = 0; k < count; k++) {
            hms_probe *probe = hms_batch_add(batch, site->point, n);
            probe->point[axis] = from + width * (k + phase) / count;
            probe->tag = axis;
        }
    }
    return true;
}

static hms_axis_line line_along(const hms_batch *batch, size_t axis) {
    hms_axis_line line = {0};
    for (size_t k = 0; k < batch->is.known; k++) {
        const hms_probe *probe = hms_probe_at(batch, k);
        if (k == 0 || probe->tag == axis)
            hms_axis_line_add(&line, probe->point[axis], probe->value);
    }
    return line;
}

/* From 0 to 1, by how often the short line turns between rising, level and falling. */
static double jaggedness(const hms_batch *batch) {
    size_t turns = 0;
    int earlier = 1;
    for (size_t k = 1; k <= SHORT_POINTS; k++) {
        double from = hms_probe_at(batch, k - 1)->value, to = hms_probe_at(batch, k)->value;
        int trend = isinf(from) || isinf(to) ? earlier : (to > from) - (to < from);
        turns += trend != earlier;
        earlier = trend;
    }
    return hms_within((turns - 0.5) / 2, 0, 1);
}

/* From 0 to 1. At twice the distance a parabola is 4 times as high, a cone 2 and a cusp less. */
static double sharpness(const hms_batch *batch) {
    double bottom = hms_probe_at(batch, 0)->value;
    double near = hms_probe_at(batch, 1)->value - bottom,
           far = hms_probe_at(batch, 2)->value - bottom;
    return near > 0 && far > near ? hms_within(2.6 - far / near, 0, 1) : 0;
}

/* 1.3 dips on the average long line are wholly rugged. */
static void note_texture(hms_search *search, const hms_batch *batch) {
    hms_features *features = &search->features;
    double weight = 1 / fmin(++features->scans, TEXTURE_MEMORY), dips = 0, lines = 0;
    features->rough =
        hms_between(features->rough, fmax(jaggedness(batch), sharpness(batch)), weight);
    for (size_t axis = 0; axis < search->n; axis++) {
        hms_axis_line line = line_along(batch, axis);
        size_t places[HMS_LINE_CAPACITY];
        if (line.at[line.count - 1] - line.at[0] > 0.5) {
            dips += hms_axis_line_dips(&line, places);
            lines++;
        }
    }
    if (lines > 0)
        features->rugged =
            hms_between(features->rugged, hms_within(dips / lines - 0.3, 0, 1), weight);
}

static void sharpen_dips(hms_search *search, hms_batch *batch) {
    hms_unit_copy(search->work, hms_probe_at(batch, 0)->point, search->n);
    for (size_t axis = 0; axis < search->n; axis++) {
        hms_axis_line line = line_along(batch, axis);
        size_t dips[HMS_LINE_CAPACITY], count = hms_axis_line_dips(&line, dips);
        for (size_t k = 0; k < count && k < DIPS_A_LINE; k++) {
            hms_probe *probe = hms_batch_add(batch, search->work, search->n);
            probe->point[axis] = hms_axis_line_sharpen(&line, dips[k]);
            probe->tag = axis;
        }
    }
}

/* Adds the point of every line's lowest place, and then that of every line's smoothed bottom. */
static void combine_axes(hms_search *search, hms_batch *batch) {
    size_t first = batch->probes.count;
    hms_unit_copy(search->work, hms_probe_at(batch, 0)->point, search->n);
    hms_batch_add(batch, search->work, search->n)->tag = COMBINATION;
    hms_batch_add(batch, search->work, search->n)->tag = COMBINATION;
    for (size_t axis = 0; axis < search->n; axis++) {
        hms_axis_line line = line_along(batch, axis);
        hms_probe_at(batch, first)->point[axis] = line.at[hms_lowest(line.value, line.count)];
        hms_probe_at(batch, first + 1)->point[axis] = hms_axis_line_smooth(&line);
    }
}

static void seed(hms_search *search, const hms_batch *batch, const double *point, double value) {
    hms_search_sprout(search, HMS_TACTIC_SCAN, batch->is.site, point, value)->reach = SCAN_REACH;
}

static bool is_known(const hms_search *search, const double *point) {
    return hms_sites_nearest(&search->sites, point, INFINITY).distance < 0.01;
}

static bool seed_best_dip(hms_search *search, const hms_batch *batch) {
    double lowest = INFINITY, place = 0, *point = search->work;
    size_t chosen = 0;
    hms_unit_copy(point, hms_probe_at(batch, 0)->point, search->n);
    for (size_t axis = 0; axis < search->n; axis++) {
        hms_axis_line line = line_along(batch, axis);
        size_t dips[HMS_LINE_CAPACITY], count = hms_axis_line_dips(&line, dips);
        for (size_t k = 0; k < count && line.value[dips[k]] < lowest; k++) {
            point[axis] = line.at[dips[k]];
            if (!is_known(search, point)) {
                lowest = line.value[dips[k]];
                place = point[axis];
                chosen = axis;
            }
        }
        point[axis] = line.at[line.own];
    }
    if (isinf(lowest))
        return false;
    point[chosen] = place;
    seed(search, batch, point, lowest);
    return true;
}

static bool is_in_best_fifth(const hms_batch *batch, const hms_probe *probe) {
    size_t better = 0;
    for (size_t k = 1; k < batch->probes.count; k++)
        better += hms_probe_at(batch, k)->value < probe->value;
    return isfinite(probe->value) && 5 * better < batch->probes.count;
}

static void seed_outcome(hms_search *search, const hms_batch *batch) {
    const hms_probe *lowest = hms_batch_lowest(batch, 0);
    const hms_probe *smooth = hms_probe_at(batch, batch->probes.count - 1);
    if (lowest != hms_probe_at(batch, 0))
        seed(search, batch, lowest->point, lowest->value);
    else if (is_in_best_fifth(batch, smooth) && !is_known(search, smooth->point))
        seed(search, batch, smooth->point, smooth->value);
    else if (!seed_best_dip(search, batch))
        hms_tactics_charge(search, HMS_TACTIC_SCAN, BLANK_SCAN * batch->probes.count);
}

static void proceed(hms_search *search, hms_batch *batch) {
    if (hms_probe_at(batch, batch->probes.count - 1)->tag == COMBINATION) {
        seed_outcome(search, batch);
        return;
    }
    if (batch->is.stage == 1) {
        note_texture(search, batch);
        sharpen_dips(search, batch);
    }
    if (batch->probes.count == batch->is.known)
        combine_axes(search, batch);
}

const hms_tactic hms_tactic_scan = {"scan", begin, proceed};
