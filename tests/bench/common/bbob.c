#include "bench/common/bbob.h"

#include <math.h>
#include <string.h>

#include "support/memory.h"
#include "support/random.h"

enum { N = BENCH_BBOB_MOST_PARAMETERS, MOST_PEAKS = 101 };

typedef double matrix[N][N];

struct bench_bbob {
    int number;
    size_t n, peaks;
    double lower[N], upper[N], optimum[N], signs[N];
    matrix r, q;
    double centres[MOST_PEAKS][N], widths[MOST_PEAKS][N]; /* Of Gallagher's peaks, rotated. */
};

/* From 0 at the first axis to 1 at the last. */
static double along(const bench_bbob *f, size_t i) {
    return (double)i / (double)(f->n - 1);
}

static void rotate(const bench_bbob *f, const matrix rotation, double *z) {
    double from[N];
    memcpy(from, z, f->n * sizeof *z);
    for (size_t i = 0; i < f->n; i++) {
        z[i] = 0;
        for (size_t j = 0; j < f->n; j++)
            z[i] += rotation[i][j] * from[j];
    }
}

static void stretch(const bench_bbob *f, double condition, double *z) {
    double factor = 1, step = pow(condition, along(f, 1) / 2);
    for (size_t i = 0; i < f->n; i++, factor *= step)
        z[i] *= factor;
}

static double wobbled(double x) {
    if (x == 0)
        return 0;
    double size = log(fabs(x));
    return x * exp(0.049 * (sin((x > 0 ? 10 : 5.5) * size) + sin((x > 0 ? 7.9 : 3.1) * size)));
}

static void wobble(const bench_bbob *f, double *z) {
    for (size_t i = 0; i < f->n; i++)
        z[i] = wobbled(z[i]);
}

static void skew(const bench_bbob *f, double beta, double *z) {
    for (size_t i = 0; i < f->n; i++)
        z[i] = z[i] > 0 ? pow(z[i], 1 + beta * along(f, i) * sqrt(z[i])) : z[i];
}

static double squares(const double *z, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += z[i] * z[i];
    return sum;
}

static double ripples(const bench_bbob *f, const double *z) {
    double sum = 0;
    for (size_t i = 0; i < f->n; i++)
        sum += 10 - 10 * cos(2 * M_PI * z[i]);
    return sum;
}

/* Each function gets z = x - optimum, and may change it. */

static double sphere(const bench_bbob *f, double *z) {
    return squares(z, f->n);
}

static double ellipsoid(const bench_bbob *f, double *z) {
    if (f->number == 10)
        rotate(f, f->r, z);
    wobble(f, z);
    stretch(f, 1e6, z);
    return squares(z, f->n);
}

static double rastrigin(const bench_bbob *f, double *z) {
    if (f->number == 15)
        rotate(f, f->r, z);
    wobble(f, z);
    skew(f, 0.2, z);
    if (f->number == 15)
        rotate(f, f->q, z);
    stretch(f, 10, z);
    if (f->number == 15)
        rotate(f, f->r, z);
    return ripples(f, z) + squares(z, f->n);
}

static double bueche(const bench_bbob *f, double *z) {
    wobble(f, z);
    stretch(f, 10, z);
    for (size_t i = 0; i < f->n; i += 2)
        z[i] *= z[i] > 0 ? 10 : 1;
    return ripples(f, z) + squares(z, f->n);
}

static double slope(const bench_bbob *f, double *z) {
    double sum = 0;
    for (size_t i = 0; i < f->n; i++)
        sum += pow(10, along(f, i)) * fabs(z[i]);
    return sum;
}

static void turn_twice(const bench_bbob *f, double condition, double *z) {
    rotate(f, f->r, z);
    stretch(f, condition, z);
    rotate(f, f->q, z);
}

static double sector(const bench_bbob *f, double *z) {
    turn_twice(f, 10, z);
    for (size_t i = 0; i < f->n; i++)
        z[i] *= z[i] * f->optimum[i] > 0 ? 100 : 1;
    return pow(wobbled(squares(z, f->n)), 0.9);
}

static double steps(const bench_bbob *f, double *z) {
    rotate(f, f->r, z);
    stretch(f, 10, z);
    double first = fabs(z[0]);
    for (size_t i = 0; i < f->n; i++)
        z[i] = fabs(z[i]) > 0.5 ? floor(0.5 + z[i]) : floor(0.5 + 10 * z[i]) / 10;
    rotate(f, f->q, z);
    stretch(f, 100, z);
    return 0.1 * fmax(first / 1e4, squares(z, f->n));
}

static double rosenbrock(const bench_bbob *f, double *z) {
    if (f->number != 8)
        rotate(f, f->r, z);
    double scale = fmax(1, sqrt((double)f->n) / 8), sum = 0;
    for (size_t i = 0; i + 1 < f->n; i++) {
        double here = scale * z[i] + 1, gap = here * here - scale * z[i + 1] - 1;
        double term = 100 * gap * gap + (here - 1) * (here - 1);
        sum += f->number == 19 ? 10 * (term / 4000 - cos(term) + 1) / (double)(f->n - 1) : term;
    }
    return sum;
}

static double discus(const bench_bbob *f, double *z) {
    rotate(f, f->r, z);
    wobble(f, z);
    return 1e6 * z[0] * z[0] + squares(z + 1, f->n - 1);
}

static double cigar(const bench_bbob *f, double *z) {
    rotate(f, f->r, z);
    skew(f, 0.5, z);
    rotate(f, f->r, z);
    return z[0] * z[0] + 1e6 * squares(z + 1, f->n - 1);
}

static double ridge(const bench_bbob *f, double *z) {
    turn_twice(f, 10, z);
    return z[0] * z[0] + 100 * sqrt(squares(z + 1, f->n - 1));
}

static double powers(const bench_bbob *f, double *z) {
    rotate(f, f->r, z);
    double sum = 0;
    for (size_t i = 0; i < f->n; i++)
        sum += pow(fabs(z[i]), 2 + 4 * along(f, i));
    return sqrt(sum);
}

/* The sum of 2^-k cos(3^k angle), by cubing a point of the unit circle. */
static double weierstrass_wave(double angle) {
    double c = cos(angle), s = sin(angle), sum = 0, weight = 1;
    for (int k = 0; k < 12; k++, weight /= 2) {
        sum += weight * c;
        double next = c * (c * c - 3 * s * s);
        s = s * (3 * c * c - s * s);
        c = next;
    }
    return sum;
}

static double weierstrass(const bench_bbob *f, double *z) {
    rotate(f, f->r, z);
    wobble(f, z);
    rotate(f, f->q, z);
    stretch(f, 0.01, z);
    rotate(f, f->r, z);
    double mean = 0;
    for (size_t i = 0; i < f->n; i++)
        mean += weierstrass_wave(2 * M_PI * (z[i] + 0.5)) / (double)f->n;
    return 10 * pow(mean + 2 - 1.0 / 2048, 3);
}

static double schaffer(const bench_bbob *f, double *z) {
    rotate(f, f->r, z);
    skew(f, 0.5, z);
    rotate(f, f->q, z);
    stretch(f, f->number == 17 ? 10 : 1000, z);
    double mean = 0;
    for (size_t i = 0; i + 1 < f->n; i++) {
        double s = sqrt(squares(z + i, 2)), wave = sin(50 * pow(s, 0.2));
        mean += sqrt(s) * (1 + wave * wave) / (double)(f->n - 1);
    }
    return mean * mean;
}

static double schwefel(const bench_bbob *f, double *z) {
    for (size_t i = f->n; i-- > 0;)
        z[i] = 2 * f->signs[i] * z[i] + (i ? 0.5 * f->signs[i - 1] * z[i - 1] : 0);
    stretch(f, 10, z);
    double sum = 4.189828872724339;
    for (size_t i = 0; i < f->n; i++) {
        double u = z[i] + 4.2096874633, outside = fmax(fabs(u) - 5, 0);
        sum += 100 * outside * outside - u * sin(sqrt(fabs(100 * u))) / (double)f->n;
    }
    return sum;
}

static double gallagher(const bench_bbob *f, double *z) {
    rotate(f, f->r, z);
    double highest = 0;
    for (size_t k = 0; k < f->peaks; k++) {
        double height = k ? 1.1 + 8.0 * (double)(k - 1) / (double)(f->peaks - 2) : 10, sum = 0;
        for (size_t i = 0; i < f->n; i++)
            sum += f->widths[k][i] * (z[i] - f->centres[k][i]) * (z[i] - f->centres[k][i]);
        highest = fmax(highest, height * exp(-sum / (2.0 * (double)f->n)));
    }
    return pow(wobbled(10 - highest), 2);
}

static double katsuura(const bench_bbob *f, double *z) {
    turn_twice(f, 100, z);
    double n = (double)f->n, product = 1;
    for (size_t i = 0; i < f->n; i++) {
        double sum = 0, scale = 2;
        for (int j = 1; j <= 32; j++, scale *= 2)
            sum += fabs(scale * z[i] - rint(scale * z[i])) / scale;
        product *= 1 + (double)(i + 1) * sum;
    }
    return 10 / (n * n) * (pow(product, 10 / pow(n, 1.2)) - 1);
}

static double lunacek(const bench_bbob *f, double *z) {
    double n = (double)f->n, s = 1 - 1 / (2 * sqrt(n + 20) - 8.2), other = n;
    for (size_t i = 0; i < f->n; i++) {
        z[i] *= 2 * f->signs[i];
        other += s * pow(z[i] + 2.5 + sqrt((2.5 * 2.5 - 1) / s), 2);
    }
    double funnel = fmin(squares(z, f->n), other);
    turn_twice(f, 100, z);
    return funnel + ripples(f, z);
}

/* Inside the box the penalties for leaving it are 0. */
static bool evaluate(void *context, const double *x, size_t level, double *y) {
    static double (*const FUNCTIONS[])(const bench_bbob *, double *) = {
        sphere,     ellipsoid, rastrigin,  bueche,   slope,     sector,    steps,     rosenbrock,
        rosenbrock, ellipsoid, discus,     cigar,    ridge,     powers,    rastrigin, weierstrass,
        schaffer,   schaffer,  rosenbrock, schwefel, gallagher, gallagher, katsuura,  lunacek};
    (void)level;
    const bench_bbob *f = context;
    double z[N] = {0};
    for (size_t i = 0; i < f->n; i++)
        z[i] = x[i] - f->optimum[i];
    y[0] = FUNCTIONS[f->number - 1](f, z);
    return true;
}

static void draw_rotation(hms_random *random, size_t n, matrix rotation) {
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n; j++)
            rotation[i][j] = hms_random_normal(random);
        for (size_t k = 0; k < i; k++) {
            double overlap = 0;
            for (size_t j = 0; j < n; j++)
                overlap += rotation[i][j] * rotation[k][j];
            for (size_t j = 0; j < n; j++)
                rotation[i][j] -= overlap * rotation[k][j];
        }
        double length = sqrt(squares(rotation[i], n));
        for (size_t j = 0; j < n; j++)
            rotation[i][j] /= length;
    }
}

static void shuffle(hms_random *random, double *numbers, size_t count) {
    for (size_t k = count; k > 1; k--) {
        size_t other = hms_random_below(random, k);
        double kept = numbers[k - 1];
        numbers[k - 1] = numbers[other];
        numbers[other] = kept;
    }
}

static void draw_peaks(bench_bbob *f, hms_random *random) {
    f->peaks = f->number == 21 ? 101 : 21;
    double conditions[MOST_PEAKS] = {f->number == 21 ? sqrt(1000) : 1000};
    for (size_t k = 1; k < f->peaks; k++)
        conditions[k] = pow(1000, (double)(k - 1) / (double)(f->peaks - 2));
    shuffle(random, conditions + 1, f->peaks - 1);
    for (size_t k = 0; k < f->peaks; k++) {
        for (size_t i = 0; i < f->n; i++) {
            f->widths[k][i] = pow(conditions[k], along(f, i) - 0.5);
            f->centres[k][i] = k ? 9.8 * hms_random_uniform(random) - 4.9 - f->optimum[i] : 0;
        }
        shuffle(random, f->widths[k], f->n);
        rotate(f, f->r, f->centres[k]);
    }
}

static double draw_optimum(const bench_bbob *f, hms_random *random, size_t i) {
    double drawn = 8 * hms_random_uniform(random) - 4, column = 0;
    for (size_t j = 0; j < f->n; j++)
        column += f->r[j][i];
    switch (f->number) {
    case 4:
        return i % 2 ? drawn : fabs(drawn);
    case 5:
        return 5 * f->signs[i];
    case 8:
        return 0.75 * drawn;
    case 9:
    case 19:
        return column / 2 / fmax(1, sqrt((double)f->n) / 8);
    case 20:
        return 4.2096874633 / 2 * f->signs[i];
    case 24:
        return 1.25 * f->signs[i];
    default:
        return drawn;
    }
}

bench_bbob *bench_bbob_new(int number, size_t n, uint64_t instance) {
    bench_bbob *f = hms_alloc(1, sizeof *f);
    hms_random random = hms_random_stream(instance, (uint64_t)number);
    f->number = number;
    f->n = n;
    draw_rotation(&random, n, f->r);
    draw_rotation(&random, n, f->q);
    for (size_t i = 0; i < n; i++) {
        f->lower[i] = -(f->upper[i] = 5);
        f->signs[i] = hms_random_below(&random, 2) ? 1 : -1;
        f->optimum[i] = draw_optimum(f, &random, i);
    }
    if (number == 21 || number == 22)
        draw_peaks(f, &random);
    return f;
}

bench_function bench_bbob_function(bench_bbob *bbob) {
    return (bench_function){.n = bbob->n,
                            .lower = bbob->lower,
                            .upper = bbob->upper,
                            .evaluate = evaluate,
                            .context = bbob};
}

const double *bench_bbob_optimum(const bench_bbob *bbob) {
    return bbob->optimum;
}
