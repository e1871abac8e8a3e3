/* A pass fits a mixture to the cloud, and then replaces the cloud by snapshots of chains whose
 * proposals come from that mixture. The proposals are fixed meanwhile, so the chains are exact. */
#include "solvers/inference/posterior/chains.h"

#include <math.h>
#include <string.h>

#include "solvers/inference/matrix.h"
#include "solvers/local/common/dense.h"
#include "support/memory.h"

enum {
    SNAPSHOTS = 8,
    COLD = HMS_DRAWS / SNAPSHOTS,
    HOT = HMS_SCOUTS / SNAPSHOTS,
    WALKERS = COLD + HOT,
    POINTS = HMS_DRAWS + HMS_SCOUTS,
    FITTED_DRAWS = 2000,
    FITTED_SCOUTS = 1000,
    DRAW_COMPONENTS = 12,
    SCOUT_COMPONENTS = 8,
    MOST_PASSES = 6,
    MOST_SWEEPS = 400,
};

/* Between a walker's successive draws. */
static const double FAIR_CORRELATION = 0.55, FINE_CORRELATION = 0.15;
static const double DRAWS_IN_MIXTURE = 0.7;
/* The shares of the moves that ignore where the walker is, and that take its component's shape. The
 * rest go by the difference of two points of the cloud. */
static const double JUMPS = 0.6, STEPS = 0.25;

typedef struct {
    double *points, *densities; /* [WALKERS] */
    double *proposed, *shares;  /* The mixture's log density, and [WALKERS][components]. */
} ensemble;

typedef struct {
    size_t n;
    hms_cloud *cloud;
    const hms_target *target;
    hms_random *random;
    double hot_power;
    hms_mixture mixture;
    double *archive; /* The cloud's points as the pass began. */
    ensemble now, next;
    double pivot, inflow, outflow, jumps; /* Of the bridge between the mixture and the target. */
} chains;

hms_cloud hms_cloud_new(const double *mean, const double *factor, size_t n, hms_random *random) {
    hms_cloud self = {n, hms_doubles(POINTS * n), hms_doubles(POINTS), 0, false};
    hms_mixture gaussian = {.n = n, .count = 1, .factors = (double *)factor};
    for (size_t k = 0; k < POINTS; k++) {
        memcpy(self.points + k * n, mean, n * sizeof *mean);
        hms_mixture_scatter(&gaussian, 0, k < HMS_DRAWS ? 1 : 1.7, self.points + k * n, random);
        self.densities[k] = NAN;
    }
    return self;
}

void hms_cloud_free(hms_cloud *cloud) {
    free(cloud->points);
    free(cloud->densities);
    *cloud = (hms_cloud){0};
}

void hms_cloud_blend(hms_cloud *cloud, const hms_cloud *other, double share, hms_random *random) {
    size_t n = cloud->n;
    for (size_t k = 0; k < POINTS; k++)
        if (hms_random_uniform(random) < share) {
            memcpy(cloud->points + k * n, other->points + k * n, n * sizeof(double));
            cloud->densities[k] = other->densities[k];
        }
}

static double power_of(const chains *self, size_t walker) {
    return walker < COLD ? 1 : self->hot_power;
}

static size_t place_in_cloud(size_t walker, size_t snapshot) {
    return walker < COLD ? snapshot * COLD + walker : HMS_DRAWS + snapshot * HOT + walker - COLD;
}

/* Walkers whose ground has sunk since they were drawn give way to copies of others. Those that are
 * outside, where all are, go towards a point that is not. */
static void recall_walkers(chains *self, const double *inside) {
    size_t n = self->n;
    double *points = self->next.points, *densities = self->next.densities, chances[WALKERS];
    double rises[WALKERS];
    for (size_t k = 0; k < WALKERS; k++)
        memcpy(points + k * n, self->cloud->points + place_in_cloud(k, SNAPSHOTS - 1) * n,
               n * sizeof *points);
    self->target->density(self->target->context, points, WALKERS, densities);
    for (int halvings = 0; halvings < 40; halvings++) {
        memcpy(rises, densities, sizeof rises);
        if (isfinite(hms_quantile(rises, WALKERS, 0.8)))
            break;
        for (size_t k = 0; k < WALKERS * n; k++)
            if (!isfinite(densities[k / n]))
                points[k] = halvings < 39 ? (points[k] + inside[k % n]) / 2 : inside[k % n];
        self->target->density(self->target->context, points, WALKERS, densities);
    }
    for (size_t k = 0; k < WALKERS; k++) {
        double before = self->cloud->densities[place_in_cloud(k, SNAPSHOTS - 1)];
        chances[k] = rises[k] = densities[k] - (isfinite(before) ? before : 0);
    }
    double usual = hms_quantile(rises, WALKERS, 0.8), sum = 0;
    for (size_t k = 0; k < WALKERS; k++)
        sum += chances[k] = isfinite(densities[k]) ? exp(fmin((chances[k] - usual + 3) / 2, 0)) : 0;
    double *kept = hms_copy(chances, WALKERS, sizeof *kept);
    for (size_t k = 0; k < WALKERS; k++)
        chances[k] /= sum;
    for (size_t k = 0; k < WALKERS; k++) {
        bool stays = hms_random_uniform(self->random) < kept[k];
        size_t from = stays ? k : hms_draw_index(chances, WALKERS, self->random);
        memcpy(self->now.points + k * n, points + from * n, n * sizeof *points);
        self->now.densities[k] = densities[from];
    }
    free(kept);
}

static void begin_pass(chains *self) {
    size_t n = self->n;
    const double *scouts = self->archive + HMS_DRAWS * n;
    memcpy(self->archive, self->cloud->points, POINTS * n * sizeof(double));
    hms_mixture_free(&self->mixture);
    hms_mixture_fit(&self->mixture, scouts - FITTED_DRAWS * n, FITTED_DRAWS, DRAW_COMPONENTS,
                    DRAWS_IN_MIXTURE, self->random);
    hms_mixture_fit(&self->mixture, scouts + (HMS_SCOUTS - FITTED_SCOUTS) * n, FITTED_SCOUTS,
                    SCOUT_COMPONENTS, 1 - DRAWS_IN_MIXTURE, self->random);
    hms_mixture_density(&self->mixture, self->now.points, WALKERS, self->now.proposed,
                        self->now.shares);
    double ratios[COLD];
    for (size_t k = 0; k < COLD; k++)
        ratios[k] = self->now.densities[k] - self->now.proposed[k];
    self->pivot = hms_quantile(ratios, COLD, 0.5);
    self->inflow = self->outflow = self->jumps = 0;
}

enum { JUMP = -1, DIFFERENCE = -2 };

/* Returns one of the above, or the component whose shape the step has. */
static int propose(chains *self, size_t walker) {
    const hms_mixture *mixture = &self->mixture;
    size_t n = self->n;
    double *point = self->next.points + walker * n, choice = hms_random_uniform(self->random);
    if (choice < JUMPS) {
        size_t component = hms_draw_index(mixture->weights, mixture->count, self->random);
        memcpy(point, mixture->means + component * n, n * sizeof *point);
        hms_mixture_scatter(mixture, component, 1, point, self->random);
        return JUMP;
    }
    double scale = 2.4 / sqrt((double)n) * exp(-2 * hms_random_uniform(self->random));
    memcpy(point, self->now.points + walker * n, n * sizeof *point);
    if (choice < JUMPS + STEPS) {
        size_t component = hms_draw_index(self->now.shares + walker * mixture->count,
                                          mixture->count, self->random);
        hms_mixture_scatter(mixture, component, scale, point, self->random);
        return (int)component;
    }
    const double *from = self->archive + hms_random_below(self->random, POINTS) * n;
    const double *to = self->archive + hms_random_below(self->random, POINTS) * n;
    for (size_t i = 0; i < n; i++)
        point[i] += 0.7 * scale * (to[i] - from[i]);
    return DIFFERENCE;
}

static void exchange(double *a, double *b, size_t count) {
    for (size_t i = 0; i < count; i++) {
        double kept = a[i];
        a[i] = b[i];
        b[i] = kept;
    }
}

static void swap(const chains *self, const ensemble *one, size_t a, const ensemble *other,
                 size_t b) {
    size_t n = self->n, components = self->mixture.count;
    exchange(one->points + a * n, other->points + b * n, n);
    exchange(one->densities + a, other->densities + b, 1);
    exchange(one->proposed + a, other->proposed + b, 1);
    exchange(one->shares + a * components, other->shares + b * components, components);
}

static void judge(chains *self, size_t k, int move) {
    const ensemble *now = &self->now, *next = &self->next;
    double odds = power_of(self, k) * (next->densities[k] - now->densities[k]);
    if (move == JUMP) {
        odds += now->proposed[k] - next->proposed[k];
        self->inflow += exp(fmin(next->densities[k] - next->proposed[k] - self->pivot, 0));
        self->jumps++;
    } else if (move != DIFFERENCE) {
        size_t at = k * self->mixture.count + (size_t)move;
        odds += log(next->shares[at] / now->shares[at]);
    }
    if (odds >= 0 || hms_random_uniform(self->random) < exp(odds))
        swap(self, now, k, next, k);
    if (k < COLD)
        self->outflow += exp(fmin(self->pivot + now->proposed[k] - now->densities[k], 0));
}

static void sweep(chains *self) {
    int moves[WALKERS];
    for (size_t k = 0; k < WALKERS; k++)
        moves[k] = propose(self, k);
    self->target->density(self->target->context, self->next.points, WALKERS, self->next.densities);
    hms_mixture_density(&self->mixture, self->next.points, WALKERS, self->next.proposed,
                        self->next.shares);
    for (size_t k = 0; k < WALKERS; k++)
        judge(self, k, moves[k]);
    for (size_t hot = COLD; hot < WALKERS; hot++) {
        size_t cold = hms_random_below(self->random, COLD);
        double gain = self->now.densities[hot] - self->now.densities[cold];
        if (hms_random_uniform(self->random) < exp((1 - self->hot_power) * gain))
            swap(self, &self->now, hot, &self->now, cold);
    }
}

/* The target's mass is the ratio of the flows over the bridge, whatever its pivot. */
static void run_pass(chains *self, size_t interval) {
    size_t n = self->n;
    begin_pass(self);
    for (size_t snapshot = 0; snapshot < SNAPSHOTS; snapshot++) {
        for (size_t count = 0; count < interval; count++)
            sweep(self);
        for (size_t k = 0; k < WALKERS; k++) {
            size_t place = place_in_cloud(k, snapshot);
            memcpy(self->cloud->points + place * n, self->now.points + k * n, n * sizeof(double));
            self->cloud->densities[place] = self->now.densities[k];
        }
    }
    double states = (double)(SNAPSHOTS * interval * COLD);
    self->cloud->log_mass = self->pivot + log(fmax(self->inflow, 1e-3) / self->jumps) -
                            log(fmax(self->outflow, 1e-3) / states);
}

/* Over the axes: the largest correlation between a walker's successive draws, and the largest
 * change of the mean or the spread since the pass began, in standard deviations. */
static void diagnose(const chains *self, double *correlation, double *change) {
    size_t n = self->n, pairs = HMS_DRAWS - COLD;
    const double *now = self->cloud->points, *before = self->archive;
    *correlation = *change = 0;
    for (size_t i = 0; i < n; i++) {
        double mean = 0, old_mean = 0, spread = 1e-300, old_spread = 1e-300, lagged = 0;
        for (size_t k = 0; k < HMS_DRAWS; k++) {
            mean += (now[k * n + i] - now[i]) / HMS_DRAWS;
            old_mean += (before[k * n + i] - now[i]) / HMS_DRAWS;
        }
        for (size_t k = 0; k < HMS_DRAWS; k++) {
            double away = now[k * n + i] - now[i] - mean;
            spread += away * away;
            old_spread += pow(before[k * n + i] - now[i] - old_mean, 2);
            lagged += k < pairs ? away * (now[(k + COLD) * n + i] - now[i] - mean) : 0;
        }
        *correlation = fmax(*correlation, lagged / spread * HMS_DRAWS / (double)pairs);
        *change = fmax(*change, fmax(fabs(mean - old_mean) / sqrt(spread / HMS_DRAWS),
                                     fabs(log(spread / old_spread)) / 4));
    }
}

static ensemble new_ensemble(size_t n) {
    return (ensemble){hms_doubles(WALKERS * n), hms_doubles(WALKERS), hms_doubles(WALKERS),
                      hms_doubles((size_t)WALKERS * (DRAW_COMPONENTS + SCOUT_COMPONENTS))};
}

static void free_ensemble(ensemble *self) {
    free(self->points);
    free(self->densities);
    free(self->proposed);
    free(self->shares);
}

void hms_cloud_sample(hms_cloud *cloud, const hms_target *target, const double *inside,
                      hms_effort effort, hms_random *random) {
    size_t n = cloud->n, interval = 1;
    chains self = {.n = n,
                   .cloud = cloud,
                   .target = target,
                   .random = random,
                   .hot_power = 1 / (1 + 4.5 / sqrt((double)n)),
                   .mixture.n = n,
                   .archive = hms_doubles(POINTS * n),
                   .now = new_ensemble(n),
                   .next = new_ensemble(n)};
    recall_walkers(&self, inside);
    double wanted = effort == HMS_FINELY ? FINE_CORRELATION : FAIR_CORRELATION;
    double left = effort == HMS_FINELY ? MOST_SWEEPS : MOST_SWEEPS / 4;
    for (int pass = 0; pass < MOST_PASSES && (double)(interval * SNAPSHOTS) <= left; pass++) {
        double correlation, change;
        run_pass(&self, interval);
        diagnose(&self, &correlation, &change);
        cloud->is_mixed = pass > 0 && correlation < FAIR_CORRELATION + 0.1 && change < 0.12;
        if (effort == HMS_ROUGHLY ? change < 0.25 : cloud->is_mixed && correlation < wanted + 0.15)
            break;
        left -= (double)(interval * SNAPSHOTS);
        double needed = (double)interval * log(wanted) / log(hms_clamp(correlation, 0.01, 0.99));
        /* A long pass is wasted on a mixture that does not fit yet. */
        if (effort != HMS_ROUGHLY && change < 0.25)
            interval =
                (size_t)fmax(fmin(fmax(ceil(needed), 2), left / SNAPSHOTS / 1.5), (double)interval);
    }
    hms_mixture_free(&self.mixture);
    free_ensemble(&self.now);
    free_ensemble(&self.next);
    free(self.archive);
}
