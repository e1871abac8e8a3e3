#include "agents/master/planner/batch.h"

#include "agents/master/planner/unit.h"

hms_probe *hms_batch_add(hms_batch *batch, const double *point, size_t n) {
    hms_probe *probe = hms_rows_append(&batch->probes);
    probe->value = INFINITY;
    hms_unit_copy(probe->point, point, n);
    return probe;
}

hms_probe *hms_batch_lowest(const hms_batch *batch, size_t first) {
    hms_probe *lowest = hms_probe_at(batch, first);
    for (size_t k = first + 1; k < batch->probes.count; k++)
        if (hms_probe_at(batch, k)->value < lowest->value)
            lowest = hms_probe_at(batch, k);
    return lowest;
}
