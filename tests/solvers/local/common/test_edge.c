/* Minima that lie on the edge of a region in which the model fails. */
#include "solvers/local/drive.h"

/* The model fails where normal'u + bend |u|^2 > 0, for u = x - minimum. */
static struct { double minimum[MOST_AXES], normal[MOST_AXES], weight[MOST_AXES], bend; } wall;

/* Its gradient at the minimum is against the normal. */
static void bowl_behind_a_wall(const double *x, size_t n, double *y) {
    double beyond = 0;
    for (size_t j = 0; j < n; j++) {
        double u = x[j] - wall.minimum[j];
        beyond += wall.normal[j] * u + wall.bend * u * u;
        y[j] = wall.weight[j] * (u + 0.05 * u * u * u) - wall.normal[j] / wall.weight[j];
    }
    y[n] = beyond > 0 ? NAN : 0.3;
}

static problem walled(uint64_t seed, size_t n, double bend) {
    hms_random random = hms_random_stream(seed, n);
    problem p = {n, n + 1, bowl_behind_a_wall, .lower = -4, .upper = 5};
    double y[MOST_OUTPUTS];
    wall.bend = bend;
    for (size_t j = 0; j < n; j++) {
        wall.minimum[j] = 2 * hms_random_uniform(&random) - 1;
        wall.normal[j] = hms_random_normal(&random) / sqrt(n);
        wall.weight[j] = 1 + 3 * hms_random_uniform(&random);
    }
    for (double reach = 2, runs = 0; !runs; reach *= 0.98, runs = isfinite(y[n])) {
        for (size_t j = 0; j < n; j++)
            p.start[j] = wall.minimum[j] + reach * (2 * hms_random_uniform(&random) - 1);
        bowl_behind_a_wall(p.start, n, y);
    }
    return p;
}

static void follows_flat_and_curved_edges(void **state) {
    (void)state;
    const size_t sizes[] = {1, 2, 3, 6};
    const double bends[] = {0, 0.5, -0.2};
    for (uint64_t k = 0; k < 240; k++) {
        problem p = walled(k, sizes[k % 4], k % 4 ? bends[k % 3] : 0);
        p.scalar = k / 12 % 2, p.restored = k % 5 == 0;
        double least = 0.09;
        for (size_t j = 0; j < p.n; j++)
            least += pow(wall.normal[j] / wall.weight[j], 2);
        outcome found = search_locally(&p);
        assert_int_equal(found.state, HMS_LOCAL_SEARCH_CONVERGED);
        assert_close(found.objective / least, 1, 3e-4);
        assert_in_range(found.evaluations, 1, 250 * p.n);
        for (size_t j = 0; j < p.n && !p.scalar; j++)
            assert_close(found.covariance[j * p.n + j] * pow(wall.weight[j], 2), 1, 1e-3);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(follows_flat_and_curved_edges),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
