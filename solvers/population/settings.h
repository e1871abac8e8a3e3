/* The named numbers that tune one level of a strategy, and the rules for them. */
#ifndef HMS_SETTINGS_H
#define HMS_SETTINGS_H

#include <stdbool.h>
#include <stddef.h>

/* A table of rules ends with a NULL name. */
typedef struct {
    const char *name;
    double lowest, highest;
    bool whole;
    const char *const *words; /* If set, the user writes one of these, and its index is stored. */
} hms_setting_rule;

typedef struct {
    const char *name;
    double value;
} hms_setting;

typedef struct {
    const hms_setting *items;
    size_t count;
} hms_settings;

double hms_setting_or(hms_settings settings, const char *name, double fallback);

#endif
