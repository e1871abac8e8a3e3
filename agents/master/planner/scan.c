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

static void add_short_line(hms_survey *survey, hms_errand *errand, const hms_site *site) {
    size_t n = survey->n;
    double *direction = survey->work;
    for (size_t i = 0; i < n; i++)
        direction[i] = hms_unit_on_wall(site->point[i])
                           ? 0
                           : (site->point[i] < 0.5 ? 1 : -1) * hms_random_uniform(&survey->random) *
                                 SHORT_LENGTH * sqrt(3.0 / n);
    for (size_t k = 1; k <= SHORT_POINTS; k++) {
        hms_probe *probe = hms_errand_add(errand, site->point, n);
        for (size_t i = 0; i < n; i++)
            probe->point[i] += direction[i] * k / SHORT_POINTS;
        probe->tag = SHORT_LINE;
    }
}

/* Later scans from a site look closer around it, or more densely along the whole axis. */
static bool begin(hms_survey *survey) {
    static const struct {
        double width, density;
    } PATTERNS[] = {{1, 1}, {0.25, 1}, {1, 3}, {0.06, 1}};
    const hms_site *site = hms_aim_focus(survey, HMS_TACTIC_SCAN);
    if (!site)
        return false;
    size_t n = survey->n, pattern = (site->tries[HMS_TACTIC_SCAN] - 1) % HMS_COUNT(PATTERNS);
    size_t count = LINE_POINTS * hms_between(1, PATTERNS[pattern].density, survey->terrain.rugged);
    double width = PATTERNS[pattern].width;
    hms_errand *errand = hms_survey_errand(survey, HMS_TACTIC_SCAN, site);
    hms_errand_add(errand, site->point, n)->value = site->value;
    errand->is.known = 1;
    add_short_line(survey, errand, site);
    for (size_t taken = 0; taken < n && taken < MOST_AXES; taken++) {
        size_t axis = survey->notes.next_axis++ % n;
        double from = hms_within(site->point[axis] - width / 2, 0, 1 - width);
        double phase = hms_random_uniform(&survey->random);
        for (size_t k = 0; k < count; k++) {
            hms_probe *probe = hms_errand_add(errand, site->point, n);
            probe->point[axis] = from + width * (k + phase) / count;
            probe->tag = axis;
        }
    }
    return true;
}

static hms_axis_line line_along(const hms_errand *errand, size_t axis) {
    hms_axis_line line = {0};
    for (size_t k = 0; k < errand->is.known; k++) {
        const hms_probe *probe = hms_probe_at(errand, k);
        if (k == 0 || probe->tag == axis)
            hms_axis_line_add(&line, probe->point[axis], probe->value);
    }
    return line;
}

/* From 0 to 1, by how often the short line turns between rising, level and falling. */
static double jaggedness(const hms_errand *errand) {
    size_t turns = 0;
    int earlier = 1;
    for (size_t k = 1; k <= SHORT_POINTS; k++) {
        double from = hms_probe_at(errand, k - 1)->value, to = hms_probe_at(errand, k)->value;
        int trend = isinf(from) || isinf(to) ? earlier : (to > from) - (to < from);
        turns += trend != earlier;
        earlier = trend;
    }
    return hms_within((turns - 0.5) / 2, 0, 1);
}

/* From 0 to 1. At twice the distance a parabola is 4 times as high, a cone 2 and a cusp less. */
static double sharpness(const hms_errand *errand) {
    double bottom = hms_probe_at(errand, 0)->value;
    double near = hms_probe_at(errand, 1)->value - bottom,
           far = hms_probe_at(errand, 2)->value - bottom;
    return near > 0 && far > near ? hms_within(2.6 - far / near, 0, 1) : 0;
}

/* 1.3 dips on the average long line are wholly rugged. */
static void note_texture(hms_survey *survey, const hms_errand *errand) {
    hms_terrain *terrain = &survey->terrain;
    double weight = 1 / fmin(++terrain->scans, TEXTURE_MEMORY), dips = 0, lines = 0;
    terrain->rough =
        hms_between(terrain->rough, fmax(jaggedness(errand), sharpness(errand)), weight);
    for (size_t axis = 0; axis < survey->n; axis++) {
        hms_axis_line line = line_along(errand, axis);
        size_t places[HMS_LINE_CAPACITY];
        if (line.at[line.count - 1] - line.at[0] > 0.5) {
            dips += hms_axis_line_dips(&line, places);
            lines++;
        }
    }
    if (lines > 0)
        terrain->rugged =
            hms_between(terrain->rugged, hms_within(dips / lines - 0.3, 0, 1), weight);
}

static void sharpen_dips(hms_survey *survey, hms_errand *errand) {
    hms_unit_copy(survey->work, hms_probe_at(errand, 0)->point, survey->n);
    for (size_t axis = 0; axis < survey->n; axis++) {
        hms_axis_line line = line_along(errand, axis);
        size_t dips[HMS_LINE_CAPACITY], count = hms_axis_line_dips(&line, dips);
        for (size_t k = 0; k < count && k < DIPS_A_LINE; k++) {
            hms_probe *probe = hms_errand_add(errand, survey->work, survey->n);
            probe->point[axis] = hms_axis_line_sharpen(&line, dips[k]);
            probe->tag = axis;
        }
    }
}

/* Adds the point of every line's lowest place, and then that of every line's smoothed bottom. */
static void combine_axes(hms_survey *survey, hms_errand *errand) {
    size_t first = errand->probes.count;
    hms_unit_copy(survey->work, hms_probe_at(errand, 0)->point, survey->n);
    hms_errand_add(errand, survey->work, survey->n)->tag = COMBINATION;
    hms_errand_add(errand, survey->work, survey->n)->tag = COMBINATION;
    for (size_t axis = 0; axis < survey->n; axis++) {
        hms_axis_line line = line_along(errand, axis);
        hms_probe_at(errand, first)->point[axis] = line.at[hms_lowest(line.value, line.count)];
        hms_probe_at(errand, first + 1)->point[axis] = hms_axis_line_smooth(&line);
    }
}

static void seed(hms_survey *survey, const hms_errand *errand, const double *point, double value) {
    hms_survey_sprout(survey, HMS_TACTIC_SCAN, errand->is.site, point, value)->reach = SCAN_REACH;
}

static bool is_known(const hms_survey *survey, const double *point) {
    return hms_sites_nearest(&survey->sites, point, INFINITY).distance < 0.01;
}

static bool seed_best_dip(hms_survey *survey, const hms_errand *errand) {
    double lowest = INFINITY, place = 0, *point = survey->work;
    size_t chosen = 0;
    hms_unit_copy(point, hms_probe_at(errand, 0)->point, survey->n);
    for (size_t axis = 0; axis < survey->n; axis++) {
        hms_axis_line line = line_along(errand, axis);
        size_t dips[HMS_LINE_CAPACITY], count = hms_axis_line_dips(&line, dips);
        for (size_t k = 0; k < count && line.value[dips[k]] < lowest; k++) {
            point[axis] = line.at[dips[k]];
            if (!is_known(survey, point)) {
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
    seed(survey, errand, point, lowest);
    return true;
}

static bool is_in_best_fifth(const hms_errand *errand, const hms_probe *probe) {
    size_t better = 0;
    for (size_t k = 1; k < errand->probes.count; k++)
        better += hms_probe_at(errand, k)->value < probe->value;
    return isfinite(probe->value) && 5 * better < errand->probes.count;
}

static void seed_outcome(hms_survey *survey, const hms_errand *errand) {
    const hms_probe *lowest = hms_errand_lowest(errand, 0);
    const hms_probe *smooth = hms_probe_at(errand, errand->probes.count - 1);
    if (lowest != hms_probe_at(errand, 0))
        seed(survey, errand, lowest->point, lowest->value);
    else if (is_in_best_fifth(errand, smooth) && !is_known(survey, smooth->point))
        seed(survey, errand, smooth->point, smooth->value);
    else if (!seed_best_dip(survey, errand))
        hms_tactics_charge(survey, HMS_TACTIC_SCAN, BLANK_SCAN * errand->probes.count);
}

static void proceed(hms_survey *survey, hms_errand *errand) {
    if (hms_probe_at(errand, errand->probes.count - 1)->tag == COMBINATION) {
        seed_outcome(survey, errand);
        return;
    }
    if (errand->is.stage == 1) {
        note_texture(survey, errand);
        sharpen_dips(survey, errand);
    }
    if (errand->probes.count == errand->is.known)
        combine_axes(survey, errand);
}

const hms_tactic hms_tactic_scan = {"scan", begin, proceed};
