#include "solvers/population/settings.h"

#include <string.h>

double hms_setting_or(hms_settings settings, const char *name, double fallback) {
    for (size_t i = 0; i < settings.count; i++)
        if (strcmp(settings.items[i].name, name) == 0)
            return settings.items[i].value;
    return fallback;
}
