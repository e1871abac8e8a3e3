/* fit.csv: each observation beside the model's value for it. */
#ifndef HMS_FIT_TABLE_H
#define HMS_FIT_TABLE_H

#include "proto/problem.pb-c.h"
#include "support/error.h"

#define HMS_FIT_FILE "fit.csv"

typedef struct {
    const char *name;
    const double *values; /* One an observation. */
} hms_fit_column;

/* The problem must have observations. more[n_more] follow the column of the outputs. */
bool hms_fit_table_write(const char *folder, const Hms__Problem *problem, const double *outputs,
                         const hms_fit_column *more, size_t n_more, hms_error *error);

#endif
