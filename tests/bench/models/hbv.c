/* The HBV rainfall-runoff model without snow, as a library. It reads forcing.txt: a day's rain and
 * potential evaporation a line, in mm. */
#include <math.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>

enum { PCORR, ECORR, FC, LP, BETA, PERC, UZL, K0, K1, K2, MAXBAS, PARAMETERS };
enum { MOST_DAYS = 20000 };

int hms_model_evaluate(const double *x, size_t n, double accuracy, double *y, size_t m);

static double rain[MOST_DAYS], demand[MOST_DAYS];
static size_t days;

static void read_forcing(void) {
    FILE *file = fopen("forcing.txt", "re");
    char line[128], *rest;
    for (; file && days < MOST_DAYS && fgets(line, sizeof line, file); days++) {
        rain[days] = strtod(line, &rest);
        demand[days] = strtod(rest, NULL);
    }
    if (file)
        fclose(file);
}

/* The share of a triangular unit hydrograph that has passed. */
static double passed(double time, double base) {
    double part = fmin(time / base, 1);
    return part < 0.5 ? 2 * part * part : 1 - 2 * (1 - part) * (1 - part);
}

int hms_model_evaluate(const double *x, size_t n, double accuracy, double *y, size_t m) {
    (void)accuracy;
    if (days == 0)
        read_forcing();
    if (n != PARAMETERS || m != days)
        return 1;
    double soil = x[FC] / 2, upper = 0, lower = 0;
    for (size_t t = 0; t < m; t++)
        y[t] = 0;
    for (size_t t = 0; t < m; t++) {
        double water = x[PCORR] * rain[t], recharge = water * pow(soil / x[FC], x[BETA]);
        recharge += fmax(soil + water - recharge - x[FC], 0);
        soil += water - recharge;
        soil -= fmin(x[ECORR] * demand[t] * fmin(soil / (x[LP] * x[FC]), 1), soil);
        double percolation = fmin(x[PERC], upper + recharge);
        upper += recharge - percolation;
        lower += percolation;
        double quick = x[K0] * fmax(upper - x[UZL], 0), inter = x[K1] * (upper - quick);
        double base = x[K2] * lower;
        upper -= quick + inter;
        lower -= base;
        for (size_t lag = 0; (double)lag < x[MAXBAS] && t + lag < m; lag++)
            y[t + lag] += (quick + inter + base) *
                          (passed((double)lag + 1, x[MAXBAS]) - passed((double)lag, x[MAXBAS]));
    }
    return 0;
}
