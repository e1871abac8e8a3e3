/* A prior from a PEST matrix, ASCII or binary, or from an uncertainty file (.unc). */
#ifndef HMS_PEST_COVARIANCE_FILE_H
#define HMS_PEST_COVARIANCE_FILE_H

#include "proto/problem.pb-c.h"
#include "support/error.h"

/* Once the parameters are read. `name` is relative to the problem's folder. */
bool hms_pest_read_covariance(Hms__Problem *problem, const char *name, hms_error *error);

#endif
