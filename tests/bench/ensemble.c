/* ensemble aquifer|linear BUDGET SEEDS [FIRST]: the ensemble's accuracy on generated cases. */
#include <stdio.h>

#include "solvers/inference/ensemble/cases.h"

typedef struct {
    size_t cases, forecasts, fitted_in_100, settled, members, within_2_sd, cases_near_exact;
    double squares, worst_off, least_ratio, most_ratio;
} totals;

static void compare_with_exact(const calibration *run, totals *sum) {
    double means[FORECASTS], sds[FORECASTS];
    bool is_near = true;
    solve_exactly(run->problem, means, sds);
    for (size_t k = 0; k < FORECASTS; k++) {
        double off = fabs(run->estimate.forecasts[k].value - means[k]) / sds[k];
        double ratio = run->estimate.forecasts[k].sd / sds[k];
        is_near &= off <= 0.75 && ratio >= 0.7 && ratio <= 1.4;
        sum->worst_off = fmax(sum->worst_off, off);
        sum->least_ratio = fmin(sum->least_ratio, ratio);
        sum->most_ratio = fmax(sum->most_ratio, ratio);
    }
    sum->cases_near_exact += is_near;
}

static void add_case(known_case *problem, uint64_t budget, totals *sum) {
    calibration run = {.problem = problem};
    calibrate(&run, budget);
    size_t first = first_run_within(&run, 30);
    sum->cases++;
    sum->fitted_in_100 += first && first <= 100;
    sum->settled += run.estimate.settled;
    sum->members += run.estimate.n_members;
    for (size_t k = 0; run.estimate.forecasts && k < FORECASTS; k++, sum->forecasts++) {
        const hms_ensemble_forecast *stated = &run.estimate.forecasts[k];
        double z =
            (stated->value - problem->measured[problem->task.layout.n_equal + k]) / stated->sd;
        sum->squares += z * z;
        sum->within_2_sd += fabs(z) <= 2;
    }
    if (problem->matrix && run.estimate.forecasts)
        compare_with_exact(&run, sum);
    calibration_free(&run);
    case_free(problem);
}

int main(int argc, char **argv) {
    if (argc < 4) {
        fputs("usage: ensemble aquifer|linear BUDGET SEEDS [FIRST]\n", stderr);
        return 2;
    }
    bool is_linear = strcmp(argv[1], "linear") == 0;
    uint64_t first = argc > 4 ? strtoull(argv[4], NULL, 10) : 1001;
    totals sum = {.least_ratio = INFINITY};
    for (uint64_t seed = first; seed < first + strtoull(argv[3], NULL, 10); seed++)
        add_case(is_linear ? linear_case(5000, 30, seed) : aquifer_case(seed),
                 strtoull(argv[2], NULL, 10), &sum);
    printf("%zu cases, %zu settled, %.0f members each; error / sd: rms %.2f, %zu of %zu within 2\n",
           sum.cases, sum.settled, (double)sum.members / sum.cases,
           sqrt(sum.squares / sum.forecasts), sum.within_2_sd, sum.forecasts);
    if (is_linear)
        printf(
            "%zu have every mean within 0.75 sd of the exact one, and every sd within 0.7 to 1.4 "
            "of it; worst mean %.2f, sds %.2f to %.2f\n",
            sum.cases_near_exact, sum.worst_off, sum.least_ratio, sum.most_ratio);
    else
        printf("%zu reach a misfit of 30 within 100 runs\n", sum.fitted_in_100);
    return 0;
}
