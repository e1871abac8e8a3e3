#include "results/forecasts/informed.h"

#include <math.h>

static const double WELL = 0.5, PARTLY = 0.1;

double hms_sd_fall(const hms_result *result, size_t axis) {
    return 1 - sqrt(result->inference->variance_shares[axis]);
}

static void count_in(hms_informed_group *group, double fall) {
    group->classes[(fall < WELL) + (fall < PARTLY)]++;
    group->mean_fall += (fall - group->mean_fall) / ++group->count;
}

static int by_size(const void *a, const void *b) {
    const hms_informed_group *one = a, *other = b;
    if (one->count != other->count)
        return one->count > other->count ? -1 : 1;
    return (one->mean_fall < other->mean_fall) - (one->mean_fall > other->mean_fall);
}

static int by_share(const void *a, const void *b, void *shares) {
    size_t i = *(const size_t *)a, j = *(const size_t *)b;
    double one = ((const double *)shares)[i], other = ((const double *)shares)[j];
    return one != other ? (one > other) - (one < other) : (i > j) - (i < j);
}

hms_informed hms_informed_of(const hms_result *result) {
    size_t n = result->space->n;
    hms_informed self = {.order = hms_alloc(n, sizeof(size_t)),
                         .names = hms_parameter_groups_of(result->problem)};
    self.groups = hms_alloc(self.n_groups = self.names.count, sizeof *self.groups);
    for (size_t j = 0; j < n; j++) {
        hms_informed_group *group = &self.groups[self.names.of[j]];
        group->name = self.names.names[self.names.of[j]];
        count_in(group, hms_sd_fall(result, j));
        count_in(&self.all, hms_sd_fall(result, j));
        self.order[j] = j;
    }
    qsort(self.groups, self.n_groups, sizeof *self.groups, by_size);
    qsort_r(self.order, n, sizeof *self.order, by_share, result->inference->variance_shares);
    return self;
}

void hms_informed_free(hms_informed *informed) {
    hms_parameter_groups_free(&informed->names);
    free(informed->groups);
    free(informed->order);
}
