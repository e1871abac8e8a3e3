/* The inference in the result and in the summary. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "problem/prior/forecasts.h"
#include "results/forecasts/informed.h"

enum { MOST_FORECASTS_SHOWN = 40, MOST_GROUPS_SHOWN = 10, FEW_PARAMETERS = 20 };

json_t *hms_forecasts_json(const hms_result *result) {
    if (!result->inference || !result->problem->n_forecasts)
        return NULL;
    json_t *all = json_object();
    for (size_t k = 0; k < result->problem->n_forecasts; k++) {
        const hms_forecast *each = &result->inference->forecasts[k];
        hms_json_set(
            all, hms_forecast_name(result->problem, k),
            json_pack("{so so so so so}", "value", hms_json_number(each->value), "sd",
                      hms_json_number(each->sd), "interval95",
                      isfinite(each->sd) ? hms_json_numbers(each->interval, 2) : json_null(),
                      "prior_value", hms_json_number(each->prior_value), "prior_sd",
                      hms_json_number(each->prior_sd)));
    }
    return all;
}

json_t *hms_informed_json(const hms_result *result) {
    if (!result->inference || !result->inference->variance_shares)
        return NULL;
    json_t *falls = json_object();
    for (size_t j = 0; j < result->space->n; j++)
        hms_json_set(falls, hms_result_name(result, j), hms_json_number(hms_sd_fall(result, j)));
    json_t *object = json_pack("{so so}", "combinations",
                               hms_json_number(result->inference->informed), "sd_fall", falls);
    if (result->estimate)
        hms_json_set(object, "directions_probed", json_integer(result->estimate->directions));
    return object;
}

int hms_forecast_digits(const hms_forecast *forecast) {
    double whole = floor(log10(fabs(forecast->value) + forecast->sd)) + 1;
    double needed = fmax(whole - floor(log10(forecast->sd)) + 1, whole <= 6 ? whole : 0);
    return isfinite(needed) ? (int)fmin(fmax(needed, 3), 15) : 7;
}

static void print_forecast(const char *name, int width, const hms_forecast *each) {
    int digits = hms_forecast_digits(each);
    printf("  %-*s %14.*g", width, name, digits, each->value);
    if (isfinite(each->sd)) {
        printf(" %11.3g", each->sd);
        if (isfinite(each->prior_sd))
            printf(" %11.3g", each->prior_sd);
        printf("   %.*g to %.*g", digits, each->interval[0], digits, each->interval[1]);
    }
    putchar('\n');
}

const char *hms_forecast_basis(const hms_inference *inference) {
    static const char *const BASES[] = {
        [HMS_FROM_NOTHING] = "at the best point, with no uncertainty, as the run holds no Jacobian "
                             "there",
        [HMS_FROM_SLOPES] = "at the best point, with linear uncertainty",
        [HMS_FROM_SAMPLE] = "from the posterior sample",
        [HMS_FROM_ENSEMBLE] = "from the ensemble"};
    return BASES[inference->source];
}

static void print_forecasts(const hms_result *result) {
    const Hms__Problem *problem = result->problem;
    const hms_inference *inference = result->inference;
    size_t shown = (size_t)fmin(problem->n_forecasts, MOST_FORECASTS_SHOWN);
    int width = (int)strlen("forecast");
    for (size_t k = 0; k < shown; k++)
        width = (int)fmax(width, strlen(hms_forecast_name(problem, k)));
    printf("\nForecasts, %s:\n  %-*s %14s", hms_forecast_basis(inference), width, "forecast",
           "value");
    if (inference->source != HMS_FROM_NOTHING)
        printf(" %11s%s   95%% interval", "sd", inference->variance_shares ? "    prior sd" : "");
    putchar('\n');
    for (size_t k = 0; k < shown; k++)
        print_forecast(hms_forecast_name(problem, k), width, &inference->forecasts[k]);
    if (problem->n_forecasts > shown)
        printf("  and %zu more\n", problem->n_forecasts - shown);
}

static void print_groups(const hms_result *result) {
    hms_informed informed = hms_informed_of(result);
    size_t shown = (size_t)fmin(informed.n_groups, MOST_GROUPS_SHOWN);
    int width = (int)strlen("group");
    for (size_t k = 0; k < shown; k++)
        width = (int)fmax(width, strlen(informed.groups[k].name));
    printf("  %-*s %11s %11s %11s %11s\n", width, "group", "parameters", "sd halved", "narrowed",
           "as before");
    for (const hms_informed_group *each = informed.groups; each < informed.groups + shown; each++)
        printf("  %-*s %11zu %11zu %11zu %11zu\n", width, each->name, each->count,
               each->classes[HMS_WELL_INFORMED], each->classes[HMS_PARTLY_INFORMED],
               each->classes[HMS_UNINFORMED]);
    if (informed.n_groups > shown)
        printf("  and %zu more groups\n", informed.n_groups - shown);
    hms_informed_free(&informed);
}

void hms_inference_print(const hms_result *result) {
    const hms_inference *inference = result->inference;
    if (!inference)
        return;
    if (inference->assumes_prior)
        puts("  The uncertainty takes a prior from the bounds, as none is given.");
    if (inference->variance_shares && result->space->n > FEW_PARAMETERS) {
        printf("\nThe data determine about %.0f combinations of the %zu parameters:\n",
               inference->informed, result->space->n);
        print_groups(result);
    }
    if (result->problem->n_forecasts)
        print_forecasts(result);
}
