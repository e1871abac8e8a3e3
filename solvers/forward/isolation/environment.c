#include "solvers/forward/isolation/environment.h"

#include <string.h>
#include <unistd.h>

#include "support/memory.h"

static bool is_set(const hms_environment *environment, const char *name) {
    size_t length = strlen(name);
    for (size_t i = 0; i < environment->count; i++)
        if (strncmp(environment->entries[i], name, length) == 0 &&
            environment->entries[i][length] == '=')
            return environment->entries[i][length + 1];
    return false;
}

/* Both libraries fall back on OpenMP's variable, so a user who sets that has spoken for all. */
static void share_threads(hms_environment *environment, const hms_model_spec *spec) {
    static const char *const NAMES[] = {"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS",
                                        "MKL_NUM_THREADS"};
    size_t asked = (size_t)json_number_value(json_object_get(spec->settings, "threads"));
    if (!asked && (!spec->threads || is_set(environment, NAMES[0])))
        return;
    char *count = hms_format("%zu", asked ? asked : spec->threads);
    for (size_t i = 0; i < HMS_COUNT(NAMES); i++)
        if (asked || !is_set(environment, NAMES[i]))
            hms_environment_set(environment, NAMES[i], count);
    free(count);
}

void hms_environment_inherit(hms_environment *environment, const hms_model_spec *spec) {
    for (char **entry = environ; entry && *entry; entry++)
        HMS_PUSH(environment->entries, environment->count, hms_copy_text(*entry));
    const char *threads = getenv("HMS_USER_OPENBLAS_NUM_THREADS");
    if (threads) {
        hms_environment_set(environment, "HMS_USER_OPENBLAS_NUM_THREADS", NULL);
        hms_environment_set(environment, "OPENBLAS_NUM_THREADS", *threads ? threads : NULL);
    }
    share_threads(environment, spec);
}

size_t hms_environment_set(hms_environment *environment, const char *name, const char *value) {
    size_t length = strlen(name), index = 0;
    while (index < environment->count && (strncmp(environment->entries[index], name, length) != 0 ||
                                          environment->entries[index][length] != '='))
        index++;
    if (index == environment->count)
        HMS_PUSH(environment->entries, environment->count, NULL);
    free(environment->entries[index]);
    if (value)
        environment->entries[index] = hms_format("%s=%s", name, value);
    else
        HMS_REMOVE(environment->entries, environment->count, index);
    return index;
}

char *const *hms_environment_list(hms_environment *environment) {
    environment->entries =
        hms_grow(environment->entries, environment->count, sizeof *environment->entries);
    environment->entries[environment->count] = NULL;
    return environment->entries;
}

void hms_environment_free(hms_environment *environment) {
    for (size_t i = 0; i < environment->count; i++)
        free(environment->entries[i]);
    free(environment->entries);
    *environment = (hms_environment){0};
}
