#include "agents/master/planner/errand.h"

#include "agents/master/planner/unit.h"

hms_probe *hms_errand_add(hms_errand *errand, const double *point, size_t n) {
    hms_probe *probe = hms_rows_append(&errand->probes);
    probe->value = INFINITY;
    hms_unit_copy(probe->point, point, n);
    return probe;
}

hms_probe *hms_errand_lowest(const hms_errand *errand, size_t first) {
    hms_probe *lowest = hms_probe_at(errand, first);
    for (size_t k = first + 1; k < errand->probes.count; k++)
        if (hms_probe_at(errand, k)->value < lowest->value)
            lowest = hms_probe_at(errand, k);
    return lowest;
}
