#include "solvers/population/ranking.h"

#include "support/memory.h"

static int compare_indices(const void *left, const void *right, void *context) {
    const double *values = context;
    size_t a = *(const size_t *)left, b = *(const size_t *)right;
    if (values[a] != values[b])
        return values[a] < values[b] ? -1 : 1;
    return (a > b) - (a < b);
}

void hms_order_by(const double *values, size_t count, size_t *order) {
    for (size_t i = 0; i < count; i++)
        order[i] = i;
    qsort_r(order, count, sizeof *order, compare_indices, (void *)values);
}

void hms_add_ranks(const double *values, size_t count, double weight, double *scores) {
    size_t *order = hms_alloc(count, sizeof *order);
    hms_order_by(values, count, order);
    for (size_t from = 0, to = 1; from < count; from = to++) {
        while (to < count && values[order[to]] == values[order[from]])
            to++;
        for (size_t rank = from; rank < to; rank++)
            scores[order[rank]] += weight * (from + to - 1) / 2;
    }
    free(order);
}

size_t hms_lowest(const double *values, size_t count) {
    size_t lowest = 0;
    for (size_t i = 1; i < count; i++)
        if (values[i] < values[lowest])
            lowest = i;
    return lowest;
}

double hms_low_median(const double *values, size_t count) {
    size_t *order = hms_alloc(count, sizeof *order);
    hms_order_by(values, count, order);
    double median = values[order[(count - 1) / 2]];
    free(order);
    return median;
}
