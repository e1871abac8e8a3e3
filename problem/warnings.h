/* A warning says what was seen and what to do about it; a clean problem has none. docs/runs.md
 * lists the codes. A NULL list is an empty one. */
#ifndef HMS_WARNINGS_H
#define HMS_WARNINGS_H

#include <stdbool.h>

#include "proto/problem.pb-c.h"
#include "support/json.h"

/* Makes the list if need be. A sentence that it has already is not added again. */
void hms_warn(Hms__Warnings **warnings, const char *code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void hms_warnings_add_all(Hms__Warnings **warnings, const Hms__Warnings *more);
void hms_warnings_destroy(Hms__Warnings **warnings);

bool hms_warnings_have(const Hms__Warnings *warnings, const char *code);

json_t *hms_warnings_json(const Hms__Warnings *warnings);
/* On standard output, after an empty line. */
void hms_warnings_print(const Hms__Warnings *warnings);

#endif
