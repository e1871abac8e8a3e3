#include "solvers/population/engine.h"

#include <string.h>

#include "solvers/population/engines.h"

const hms_engine_class *const hms_engine_classes[] = {
    &hms_sea_engine,    &hms_uniform_engine, &hms_cmaes_engine,
    &hms_tribes_engine, &hms_clpso_engine,   NULL,
};

const hms_engine_class *hms_engine_find(const char *name) {
    for (size_t i = 0; hms_engine_classes[i]; i++)
        if (strcmp(hms_engine_classes[i]->name, name) == 0)
            return hms_engine_classes[i];
    return NULL;
}
