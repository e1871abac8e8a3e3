#include "bench/common/more_wild.h"

#include <math.h>
#include <stdbool.h>

#define RESIDUALS(name)                                                                            \
    static void name(const double *x, size_t n __attribute__((unused)),                            \
                     size_t m __attribute__((unused)), double *r)

static double sum_of(const double *x, size_t n) {
    double sum = 0;
    for (size_t j = 0; j < n; j++)
        sum += x[j];
    return sum;
}

RESIDUALS(full_rank) {
    for (size_t i = 0; i < m; i++)
        r[i] = (i < n ? x[i] : 0) - 2 * sum_of(x, n) / m - 1;
}

RESIDUALS(rank_one) {
    double sum = 0;
    for (size_t j = 0; j < n; j++)
        sum += (j + 1) * x[j];
    for (size_t i = 0; i < m; i++)
        r[i] = (i + 1) * sum - 1;
}

RESIDUALS(zero_columns) {
    double sum = 0;
    for (size_t j = 1; j + 1 < n; j++)
        sum += (j + 1) * x[j];
    for (size_t i = 0; i < m; i++)
        r[i] = (i + 1 < m ? i * sum : 0) - 1;
}

RESIDUALS(rosenbrock) {
    r[0] = 10 * (x[1] - x[0] * x[0]);
    r[1] = 1 - x[0];
}

RESIDUALS(helical_valley) {
    double turns = atan2(x[1], x[0]) / (2 * M_PI);
    r[0] = 10 * (x[2] - 10 * (turns < -0.25 ? turns + 1 : turns));
    r[1] = 10 * (hypot(x[0], x[1]) - 1);
    r[2] = x[2];
}

RESIDUALS(powell) {
    r[0] = x[0] + 10 * x[1];
    r[1] = sqrt(5) * (x[2] - x[3]);
    r[2] = pow(x[1] - 2 * x[2], 2);
    r[3] = sqrt(10) * pow(x[0] - x[3], 2);
}

RESIDUALS(freudenstein) {
    r[0] = x[0] - 13 + x[1] * (x[1] * (5 - x[1]) - 2);
    r[1] = x[0] - 29 + x[1] * (x[1] * (1 + x[1]) - 14);
}

RESIDUALS(bard) {
    static const double Y[] = {.14, .18, .22, .25, .29,  .32, .35, .39,
                               .37, .58, .73, .96, 1.34, 2.1, 4.39};
    for (size_t i = 0; i < m; i++) {
        double u = i + 1, v = 16 - u;
        r[i] = Y[i] - x[0] - u / (v * x[1] + fmin(u, v) * x[2]);
    }
}

RESIDUALS(kowalik) {
    static const double U[] = {4, 2, 1, .5, .25, .167, .125, .1, .0833, .0714, .0625};
    static const double Y[] = {.1957, .1947, .1735, .16,   .0844, .0627,
                               .0456, .0342, .0323, .0235, .0246};
    for (size_t i = 0; i < m; i++)
        r[i] = Y[i] - x[0] * U[i] * (U[i] + x[1]) / (U[i] * (U[i] + x[2]) + x[3]);
}

RESIDUALS(meyer) {
    static const double Y[] = {34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744,
                               8261,  7030,  6005,  5147,  4427,  3820,  3307,  2872};
    for (size_t i = 0; i < m; i++)
        r[i] = x[0] * exp(x[1] / (50 + 5.0 * i + x[2])) - Y[i];
}

RESIDUALS(watson) {
    for (size_t i = 0; i < 29; i++) {
        double t = (i + 1) / 29.0, value = 0, slope = 0;
        for (size_t j = n; j-- > 0;) {
            slope = slope * t + value;
            value = value * t + x[j];
        }
        r[i] = slope - value * value - 1;
    }
    r[29] = x[0];
    r[30] = x[1] - x[0] * x[0] - 1;
}

RESIDUALS(box) {
    for (size_t i = 0; i < m; i++) {
        double t = 0.1 * (i + 1);
        r[i] = exp(-t * x[0]) - exp(-t * x[1]) - x[2] * (exp(-t) - exp(-10 * t));
    }
}

RESIDUALS(jennrich) {
    for (size_t i = 1; i <= m; i++)
        r[i - 1] = 2 + 2.0 * i - exp(i * x[0]) - exp(i * x[1]);
}

RESIDUALS(brown_dennis) {
    for (size_t i = 0; i < m; i++) {
        double t = 0.2 * (i + 1);
        r[i] = pow(x[0] + t * x[1] - exp(t), 2) + pow(x[2] + x[3] * sin(t) - cos(t), 2);
    }
}

RESIDUALS(chebyquad) {
    for (size_t i = 0; i < m; i++)
        r[i] = i % 2 ? 1 / (i * (i + 2.0)) : 0;
    for (size_t j = 0; j < n; j++) {
        double z = 2 * x[j] - 1, lower = 1, polynomial = z;
        for (size_t i = 0; i < m; i++) {
            r[i] += polynomial / n;
            double higher = 2 * z * polynomial - lower;
            lower = polynomial, polynomial = higher;
        }
    }
}

RESIDUALS(almost_linear) {
    double product = 1;
    for (size_t j = 0; j < n; j++) {
        r[j] = x[j] + sum_of(x, n) - (n + 1.0);
        product *= x[j];
    }
    r[n - 1] = product - 1;
}

RESIDUALS(osborne1) {
    static const double THOUSANDTHS[] = {844, 908, 932, 936, 925, 908, 881, 850, 818, 784, 751,
                                         718, 685, 658, 628, 603, 580, 558, 538, 522, 506, 490,
                                         478, 467, 457, 448, 438, 431, 424, 420, 414, 411, 406};
    for (size_t i = 0; i < m; i++)
        r[i] = THOUSANDTHS[i] / 1000 - x[0] - x[1] * exp(-10.0 * i * x[3]) -
               x[2] * exp(-10.0 * i * x[4]);
}

RESIDUALS(osborne2) {
    static const double THOUSANDTHS[] = {
        1366, 1191, 1112, 1013, 991, 885, 831, 847, 786, 725, 746, 679, 608, 655, 616, 606, 602,
        626,  651,  724,  649,  649, 694, 644, 624, 661, 612, 558, 533, 495, 500, 423, 395, 375,
        372,  391,  396,  405,  428, 429, 523, 562, 607, 653, 672, 708, 633, 668, 645, 632, 591,
        559,  597,  625,  739,  710, 729, 720, 636, 581, 428, 292, 162, 98,  54};
    for (size_t i = 0; i < m; i++) {
        double t = 0.1 * i;
        r[i] = THOUSANDTHS[i] / 1000 - x[0] * exp(-t * x[4]);
        for (size_t k = 1; k <= 3; k++)
            r[i] -= x[k] * exp(-x[4 + k] * pow(t - x[7 + k], 2));
    }
}

RESIDUALS(bdqrtic) {
    for (size_t i = 0; i + 4 < n; i++) {
        r[i] = 3 - 4 * x[i];
        r[n - 4 + i] = 5 * x[n - 1] * x[n - 1];
        for (size_t k = 0; k < 4; k++)
            r[n - 4 + i] += (k + 1) * x[i + k] * x[i + k];
    }
}

RESIDUALS(cube) {
    for (size_t i = 0; i < n; i++)
        r[i] = i ? 10 * (x[i] - pow(x[i - 1], 3)) : x[0] - 1;
}

RESIDUALS(mancino) {
    for (size_t i = 0; i < n; i++) {
        r[i] = 1400 * x[i] + pow(i - 49.0, 3);
        for (size_t j = 0; j < n; j++) {
            double v = sqrt(x[i] * x[i] + (i + 1.0) / (j + 1));
            r[i] += v * (pow(sin(log(v)), 5) + pow(cos(log(v)), 5));
        }
    }
}

/* The real and imaginary parts of a z^k + b w^k, for k up to 3. */
RESIDUALS(heart) {
    static const double MOMENTS[] = {-0.69, -0.044, -1.57, -1.31, -2.65, 2, -12.6, 9.48};
    double re[] = {x[0], x[1]}, im[] = {x[2], x[3]};
    for (size_t i = 0; i < 8; i += 2) {
        r[i] = re[0] + re[1] - MOMENTS[i];
        r[i + 1] = im[0] + im[1] - MOMENTS[i + 1];
        for (size_t k = 0; k < 2; k++) {
            double real = re[k] * x[4 + k] - im[k] * x[6 + k];
            im[k] = re[k] * x[6 + k] + im[k] * x[4 + k];
            re[k] = real;
        }
    }
}

typedef struct {
    more_wild_problem problem; /* A start of one number stands for all parameters. */
    bool also_far;             /* The set also has it from ten times the start. */
} entry;

#define ENTRY(function, n, m, least, also_far, ...)                                                \
    { {#function, function, n, m, least, {__VA_ARGS__}}, also_far }

static const entry ENTRIES[] = {
    ENTRY(full_rank, 9, 45, 36, true, 1),
    ENTRY(rank_one, 7, 35, 8.380282, true, 1),
    ENTRY(zero_columns, 7, 35, 9.880597, true, 1),
    ENTRY(rosenbrock, 2, 2, 0, true, -1.2, 1),
    ENTRY(helical_valley, 3, 3, 0, true, -1),
    ENTRY(powell, 4, 4, 0, true, 3, -1, 0, 1),
    ENTRY(freudenstein, 2, 2, 48.98425, true, 0.5, -2),
    ENTRY(bard, 3, 15, 8.214877e-3, true, 1),
    ENTRY(kowalik, 4, 11, 3.075056e-4, false, .25, .39, .415, .39),
    ENTRY(meyer, 3, 16, 87.94586, false, 0.02, 4000, 250),
    ENTRY(watson, 6, 31, 2.287670e-3, true, 0.5),
    ENTRY(watson, 9, 31, 1.399760e-6, true, 0.5),
    ENTRY(watson, 12, 31, 4.722381e-10, true, 0.5),
    ENTRY(box, 3, 10, 0, false, 0, 10, 20),
    ENTRY(jennrich, 2, 10, 124.3622, false, 0.3, 0.4),
    ENTRY(brown_dennis, 4, 20, 85822.20, true, 25, 5, -5, -1),
    ENTRY(chebyquad, 6, 6, 0, false, 0),
    ENTRY(chebyquad, 7, 7, 0, false, 0),
    ENTRY(chebyquad, 8, 8, 3.516874e-3, false, 0),
    ENTRY(chebyquad, 9, 9, 0, false, 0),
    ENTRY(chebyquad, 10, 10, 4.772714e-3, false, 0),
    ENTRY(chebyquad, 11, 11, 2.799762e-3, false, 0),
    ENTRY(almost_linear, 10, 10, 0, false, 0.5),
    ENTRY(osborne1, 5, 33, 5.464895e-5, false, 0.5, 1.5, 1, 0.01, 0.02),
    ENTRY(osborne2, 11, 65, 4.013774e-2, true, 1.3, .65, .65, .7, .6, 3, 5, 7, 2, 4.5, 5.5),
    ENTRY(bdqrtic, 8, 8, 10.23897, false, 1),
    ENTRY(bdqrtic, 10, 12, 18.28116, false, 1),
    ENTRY(bdqrtic, 11, 14, 22.26059, false, 1),
    ENTRY(bdqrtic, 12, 16, 26.27277, false, 1),
    ENTRY(cube, 5, 5, 0, false, 0.5),
    ENTRY(cube, 6, 6, 0, false, 0.5),
    ENTRY(cube, 8, 8, 0, false, 0.5),
    ENTRY(mancino, 5, 5, 0, true, 0),
    ENTRY(mancino, 8, 8, 0, false, 0),
    ENTRY(mancino, 10, 10, 0, false, 0),
    ENTRY(mancino, 12, 12, 0, true, 0),
    ENTRY(heart, 8, 8, 0, true, -0.3, -0.39, 0.3, -0.344, -1.2, 2.69, 1.59, -1.5),
};

static void complete_start(more_wild_problem *problem) {
    size_t n = problem->n;
    double *start = problem->start, at_zero[MORE_WILD_MOST_N] = {0};
    bool is_one_number = start[1] == 0 && problem->residuals != helical_valley;
    if (problem->residuals == mancino)
        mancino(start, n, n, at_zero);
    for (size_t j = 0; j < n && is_one_number; j++)
        start[j] = problem->residuals == mancino     ? -8.710996e-4 * at_zero[j]
                   : problem->residuals == chebyquad ? (j + 1.0) / (n + 1)
                                                     : start[0];
}

more_wild_problem more_wild_problem_at(size_t index) {
    const entry *item = ENTRIES;
    for (; index >= (item->also_far ? 2 : 1); item++)
        index -= item->also_far ? 2 : 1;
    more_wild_problem problem = item->problem;
    complete_start(&problem);
    for (size_t j = 0; j < problem.n && index == 1; j++)
        problem.start[j] *= 10;
    return problem;
}
