#include "solvers/landscape/dbscan.h"

#include <stdbool.h>

#include "support/memory.h"

enum { UNVISITED = -2 };

static bool within(const double *a, const double *b, size_t n, double square) {
    for (size_t i = 0; i < n && square >= 0; i++)
        square -= (a[i] - b[i]) * (a[i] - b[i]);
    return square >= 0;
}

size_t hms_dbscan(const double *points, size_t count, size_t n, double reach, size_t least,
                  int *labels) {
    size_t *neighbours = hms_alloc(count, sizeof *neighbours);
    size_t *frontier = hms_alloc(count, sizeof *frontier);
    int clusters = 0;
    for (size_t k = 0; k < count; k++)
        labels[k] = UNVISITED;
    for (size_t first = 0; first < count; first++) {
        if (labels[first] != UNVISITED)
            continue;
        labels[first] = HMS_DBSCAN_NOISE;
        frontier[0] = first;
        for (size_t waiting = 1; waiting;) {
            const double *point = points + frontier[--waiting] * n;
            size_t found = 0;
            for (size_t k = 0; k < count; k++)
                if (within(point, points + k * n, n, reach * reach))
                    neighbours[found++] = k;
            for (size_t i = 0; found >= least && i < found; i++) {
                size_t k = neighbours[i];
                if (labels[k] == UNVISITED)
                    frontier[waiting++] = k;
                if (labels[k] < 0)
                    labels[k] = clusters;
            }
        }
        clusters += labels[first] >= 0;
    }
    free(neighbours);
    free(frontier);
    return (size_t)clusters;
}
