#include "bench/common/posteriors.h"

#include <math.h>
#include <string.h>

#include "support/memory.h"
#include "support/random.h"

/* Oxygen demand, measured too briefly to show its plateau. */
static void demand(const double *x, double *y) {
    for (int i = 0; i < 8; i++)
        y[i] = x[0] * (1 - exp(-x[1] * (i + 1) / 2));
}

static void banana(const double *x, double *y) {
    y[0] = x[0];
    y[1] = 10 * (x[1] - x[0] * x[0]);
}

/* A decay over a background that cannot be negative, and is in truth zero. */
static void background(const double *x, double *y) {
    for (int i = 0; i < 12; i++)
        y[i] = x[0] * exp(-x[1] * i / 3) + x[2];
}

static void hinge(const double *x, double *y) {
    for (int i = 0; i < 16; i++)
        y[i] = x[0] + x[1] * i + x[2] * fmax(i - x[3], 0);
}

/* The outputs jump as the time of the change passes a measurement's. */
static void change_point(const double *x, double *y) {
    for (int i = 0; i < 24; i++)
        y[i] = x[0] + (i > x[2] ? x[1] : 0);
}

/* A source on either side of a line of sensors that is not quite straight. */
static void mirror(const double *x, double *y) {
    for (int i = 0; i < 7; i++) {
        double along = x[0] - (i - 3), across = x[1] - 0.012 * (i - 3) * (i - 3);
        y[i] = x[2] / (1 + along * along + across * across);
    }
}

static bool is_across(const double *x) {
    return x[1] < 0;
}

/* Absorption and elimination can change places, with another volume. */
static void flip_flop(const double *x, double *y) {
    double in = pow(10, x[0]), out = pow(10, x[1]);
    for (int i = 0; i < 12; i++) {
        double t = fmax(0.25 * (i + 1) * (1 + i / 4.0) - x[3], 0), gap = (in - out) * t;
        y[i] = 100 / x[2] * in * t * exp(-out * t) * (gap != 0 ? -expm1(-gap) / gap : 1);
    }
}

static bool is_flipped(const double *x) {
    return x[0] < x[1];
}

static void two_decays(const double *x, double *y) {
    double fast = pow(10, x[1]), slow = pow(10, x[3]);
    for (int i = 0; i < 20; i++)
        y[i] = x[0] * exp(-fast * i / 4) + x[2] * exp(-slow * i / 4);
}

/* Rain fills a store that spills over a threshold into a linear reservoir. */
static void bucket(const double *x, double *y) {
    double soil = x[4] * x[0], river = 0;
    for (int day = 0; day < 60; day++) {
        double rain = day * 7 % 11 < 3 ? 4 + day * 5 % 13 : 0;
        soil = fmax(soil + (1 - x[3]) * rain - x[1] * soil / x[0], 0);
        river += x[3] * rain + fmax(soil - x[0], 0);
        soil = fmin(soil, x[0]);
        y[day] = x[2] * river;
        river -= y[day];
    }
}

/* Lotka and Volterra's equations, in the logarithms, by leapfrog. */
static void predator_prey(const double *x, double *y) {
    double prey = log(x[4]), predators = log(x[5]), step = 0.25;
    for (size_t i = 0; i < 8; i++) {
        y[2 * i] = prey;
        y[2 * i + 1] = predators;
        for (int k = 0; k < 5; k++) {
            double half = prey + step / 2 * (x[0] - x[1] * exp(predators));
            predators += step * (x[3] * exp(half) - x[2]);
            prey = half + step / 2 * (x[0] - x[1] * exp(predators));
        }
    }
}

static void peaks(const double *x, double *y) {
    for (int i = 0; i < 30; i++) {
        y[i] = 0;
        for (size_t k = 0; k < 3; k++) {
            double away = (i / 3.0 - x[3 * k + 1]) / x[3 * k + 2];
            y[i] += x[3 * k] / (1 + away * away);
        }
    }
}

/* Steady heads between two rivers, under recharge and under a well, in 12 log conductivities. */
static void layers(const double *x, double *y) {
    double resistance[12];
    for (size_t i = 0; i < 12; i++)
        resistance[i] = exp(-M_LN10 * x[i]);
    for (size_t test = 0; test < 2; test++) {
        double inflow[12], total = 0, moment = 0, head = 0;
        for (size_t i = 0; i < 12; i++) {
            inflow[i] = test ? 0.6 * (i > 3) : 0.1 * (double)i;
            total += resistance[i];
            moment += resistance[i] * inflow[i];
        }
        for (size_t i = 0; i < 11; i++)
            y[11 * test + i] = head += resistance[i] * (moment / total - inflow[i]);
    }
}

static void ring(const double *x, double *y) {
    for (int i = 0; i < 4; i++)
        y[i] = hypot(x[0], x[1]) + x[2] * i + 0.03 * x[0];
}

/* A weak signal: where its size is near 0 its rate is free. */
static void funnel(const double *x, double *y) {
    for (int i = 0; i < 12; i++)
        y[i] = x[0] * exp(-pow(10, x[1]) * i) + x[2];
}

/* Uneven samples of a wave, which a second frequency fits nearly as well. */
static void alias(const double *x, double *y) {
    for (int i = 0; i < 10; i++)
        y[i] = x[0] * cos(x[1] * (i + 0.015 * (i * i % 5)) + x[2]);
}

static bool is_aliased(const double *x) {
    return x[1] > M_PI;
}

/* A dose and response that is measured only up to its middle. */
static void hill(const double *x, double *y) {
    for (int i = 0; i < 10; i++)
        y[i] = x[0] + x[1] / (1 + pow(10, x[3] * (x[2] - (i - 8) / 4.0)));
}

/* Reported cases of an epidemic, by Euler's method. */
static void epidemic(const double *x, double *y) {
    double exposed = pow(10, x[3]), healthy = 1, ill = 0;
    for (int step = 0; step < 100; step++) {
        double caught = 0.4 * x[0] * healthy * ill, fallen = 0.4 * x[1] * exposed;
        healthy -= caught;
        exposed += caught - fallen;
        ill += fallen - 0.4 * x[2] * ill;
        y[step / 5] = sqrt(1000 * x[4] * fallen);
    }
}

static void twisted(const double *x, double *y) {
    for (size_t i = 0; i < 8; i++)
        y[i] = i % 2 ? 3 * (x[i] - 0.6 * x[i - 1] * x[i - 1]) : x[i] + 0.3 * x[(i + 2) % 8];
}

/* clang-format off */
const bench_posterior_family bench_posterior_families[] = {
    {"demand", 2, 8, demand, 0.8, true, {0, 0.01}, {60, 2}, {20, 0.2}, NULL},
    {"banana", 2, 2, banana, 1, true, {-4, -2}, {4, 12}, {0.5, 0.25}, NULL},
    {"background", 3, 12, background, 0.3, false, {0, 0.05, 0}, {10, 3, 3}, {4, 0.6, 0}, NULL},
    {"change-point", 3, 24, change_point, 0.7, true, {-3, 0, 2}, {5, 5, 22}, {1, 1.4, 11.5}, NULL},
    {"mirror", 3, 7, mirror, 0.06, true, {-3, -4, 0}, {3, 4, 20}, {0.4, 1.5, 8}, is_across},
    {"hinge", 4, 16, hinge, 0.5, true, {-5, -1, 0, 1}, {5, 1, 3, 14}, {1, 0.1, 0.6, 8.3}, NULL},
    {"flip-flop", 4, 12, flip_flop, 0.15, true, {-1.3, -1.3, 1, 0}, {0.7, 0.7, 40, 0.2},
     {0.1, -0.6, 15, 0.1}, is_flipped},
    {"two-decays", 4, 20, two_decays, 0.05, false, {0, -0.1, 0, -1.5}, {6, 1, 6, -0.1},
     {2, 0.25, 1.5, -0.4}, NULL},
    {"bucket", 5, 60, bucket, 0.5, false, {10, 0.2, 0.05, 0, 0}, {80, 5, 0.9, 0.6, 1},
     {35, 1.8, 0.35, 0.15, 0.4}, NULL},
    {"predator-prey", 6, 16, predator_prey, 0.25, true, {0.2, 0.005, 0.3, 0.005, 10, 1},
     {1.2, 0.08, 1.6, 0.08, 70, 15}, {0.55, 0.028, 0.8, 0.024, 33, 6}, NULL},
    {"peaks", 9, 30, peaks, 0.08, true, {0, 1, 0.2, 0, 4, 0.2, 0, 6, 0.2}, {5, 4, 3, 5, 6, 3, 5, 9, 3},
     {2, 3.2, 0.9, 1.2, 5, 1, 1.6, 6.9, 0.8}, NULL},
    {"layers", 12, 22, layers, 0.04, true, {-1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1},
     {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1},
     {0.2, -0.1, 0.3, 0.5, 0, -0.3, -0.2, 0.4, 0.1, -0.2, 0.3, 0}, NULL},
    {"ring", 3, 4, ring, 0.08, true, {-3, -3, -1}, {3, 3, 1}, {1, 1.5, 0.1}, NULL},
    {"funnel", 3, 12, funnel, 0.3, true, {0, -2, -2}, {4, 1, 2}, {0.7, -0.6, 0.2}, NULL},
    {"alias", 3, 10, alias, 0.25, true, {0, 0.3, -1.5}, {3, 6, 1.5}, {1.2, 1.3, 0.3}, is_aliased},
    {"hill", 4, 10, hill, 0.05, false, {-1, 0, -2, 0.3}, {1, 10, 2, 4}, {0.1, 2, 0.1, 1.2}, NULL},
    {"epidemic", 5, 20, epidemic, 0.12, true, {0.3, 0.1, 0.05, -4, 0.05}, {2, 1, 0.6, -1.5, 1},
     {0.9, 0.4, 0.25, -2.6, 0.4}, NULL},
    {"twisted", 8, 8, twisted, 1, true, {-5, -3, -5, -3, -5, -3, -5, -3},
     {5, 12, 5, 12, 5, 12, 5, 12}, {0}, NULL},
    {0}};
/* clang-format on */

static bool weighted_residuals(void *context, const double *x, size_t level, double *residuals) {
    (void)level;
    const bench_posterior *posterior = context;
    posterior->family->model(x, residuals);
    for (size_t i = 0; i < posterior->family->m; i++)
        residuals[i] = (residuals[i] - posterior->measured[i]) / posterior->family->sigma;
    return true;
}

bench_posterior *bench_posterior_new(const char *name, uint64_t instance) {
    const bench_posterior_family *family = bench_posterior_families;
    while (family->name && strcmp(family->name, name) != 0)
        family++;
    if (!family->name)
        return NULL;
    bench_posterior *posterior = hms_alloc(1, sizeof *posterior);
    posterior->family = family;
    posterior->function = (bench_function){.n = family->n,
                                           .m = family->m,
                                           .lower = family->lower,
                                           .upper = family->upper,
                                           .evaluate = weighted_residuals,
                                           .context = posterior};
    hms_random random = hms_random_stream(instance, hms_hash(name, strlen(name), 0));
    family->model(family->truth, posterior->measured);
    for (size_t i = 0; i < family->m; i++)
        posterior->measured[i] += family->sigma * hms_random_normal(&random);
    return posterior;
}

double bench_posterior_log_density(const bench_posterior *posterior, const double *x) {
    const bench_posterior_family *family = posterior->family;
    for (size_t i = 0; i < family->n; i++)
        if (!(x[i] >= family->lower[i] && x[i] <= family->upper[i]))
            return -INFINITY;
    double residuals[BENCH_POSTERIOR_OUTPUTS], sum = 0;
    weighted_residuals((void *)posterior, x, 0, residuals);
    for (size_t i = 0; i < family->m; i++)
        sum += residuals[i] * residuals[i];
    if (!isfinite(sum))
        return -INFINITY;
    return family->known_sigma ? -sum / 2 : -(double)family->m / 2 * log(sum);
}
