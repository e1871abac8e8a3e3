/* A PEST control file, classic or version 2, as a problem with a `command` model.
 *
 * These only read it; hms_problem_load() also inspects the model. Free the problem with
 * hms__problem__free_unpacked(). */
#ifndef HMS_PEST_H
#define HMS_PEST_H

#include "proto/problem.pb-c.h"
#include "support/error.h"

/* By its name, or else by its first word. */
bool hms_pest_is_control_file(const char *path);

Hms__Problem *hms_pest_load(const char *path, hms_error *error);

/* The same from bytes[size]. Other files are looked for beside `path`. */
Hms__Problem *hms_pest_parse(const char *path, const void *bytes, size_t size, hms_error *error);

#endif
